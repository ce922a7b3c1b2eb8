"""The yardsticks: parallel numba loops, written by hand for one model each and checking nothing."""

import math

import numba
import numpy as np

tight = numba.njit(parallel=True, fastmath=True, error_model="numpy")
BLOCK = 2048


@tight
def term_by_flow(age, term, count, cover, months, premiums, deaths, stays, discount, expense):
    """What lifelib reports: each flow's value by point, and its total by month."""
    blocks = -(-len(age) // BLOCK)
    values, by_month = np.zeros((4, len(age))), np.zeros((blocks, len(discount), 4))
    for block in numba.prange(blocks):
        totals = by_month[block]
        for i in range(block * BLOCK, min((block + 1) * BLOCK, len(age))):
            premium = np.rint(100 * (cover[i] * premiums[age[i], term[i]])) / 100
            alive, t = float(count[i]), max(-months[i], 0)
            paid = claims = costs = commission = 0.0
            if months[i] <= 0:
                costs = 300 * alive * discount[t]
                totals[t, 2] += 300 * alive
            for year in range(max(months[i], 0) // 12, term[i]):
                q = deaths[age[i] + year, min(year, 5)]
                survives, claim = (1 - q) * stays[min(year, 5)], q * cover[i]
                share, annuity = premium if year == 0 else 0.0, 0.0
                stop = 12 * year + 12 - months[i]
                for k in range(np.uint64(t), np.uint64(stop)):
                    discounted = alive * discount[k]
                    annuity += discounted
                    costs += discounted * expense[k]
                    totals[k, 0] += alive * premium
                    totals[k, 1] += alive * claim
                    totals[k, 2] += alive * expense[k]
                    totals[k, 3] += alive * share
                    alive *= survives
                t = stop
                paid += annuity * premium
                claims += annuity * claim
                commission += annuity * share
            values[0, i], values[1, i], values[2, i], values[3, i] = paid, claims, costs, commission
    return values, by_month


@tight
def term_net_only(age, term, count, cover, months, premiums, deaths, stays, discount, expense):
    values = np.empty(len(age))
    for i in numba.prange(len(age)):
        premium = np.rint(100 * (cover[i] * premiums[age[i], term[i]])) / 100
        alive, t = float(count[i]), max(-months[i], 0)
        net = -300 * alive * discount[t] if months[i] <= 0 else 0.0
        for year in range(max(months[i], 0) // 12, term[i]):
            q = deaths[age[i] + year, min(year, 5)]
            survives = (1 - q) * stays[min(year, 5)]
            margin = (premium if year else 0.0) - q * cover[i]
            stop = 12 * year + 12 - months[i]
            for k in range(np.uint64(t), np.uint64(stop)):
                net += alive * discount[k] * (margin - expense[k])
                alive *= survives
            t = stop
        values[i] = net
    return values


@tight
def savings(normals, first, monthly, cover, discount):
    """For one policy of each point, summed over paths: investment income and the guarantee."""
    lanes, steps = 250, len(discount) - 1
    found = np.zeros((len(normals) // lanes, len(first), 2))
    for block in numba.prange(len(found)):
        growth, account = np.empty((steps, lanes)), np.empty(lanes)
        for j in range(lanes):
            for t in range(steps):
                shock = 0.03 * math.sqrt(1 / 12) * normals[block * lanes + j, t]
                growth[t, j] = math.exp((0.02 - 0.03**2 / 2) / 12 + shock)
        for i in range(len(first)):
            account[:] = first[i]
            for t in range(steps):
                income = 0.0
                for j in range(lanes):
                    invested = account[j] + monthly[i]
                    account[j] = invested * growth[t, j]
                    income += account[j] - invested
                found[block, i, 0] += income * discount[t]
            for j in range(lanes):
                found[block, i, 1] += max(cover[i] - account[j], 0) * discount[steps]
    return found.sum(axis=0)
