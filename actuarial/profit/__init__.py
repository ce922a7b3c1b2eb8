"""Profit tests, the cost of capital, and the bonds that back the business."""
