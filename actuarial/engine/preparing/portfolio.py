"""What is known of a portfolio whose prepared parts may live on other machines."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from actuarial.engine.preparing.chunk import Chunk
from actuarial.engine.stress import Stress
from actuarial.engine.workers import Pending, Workers
from actuarial.errors import InputError
from actuarial.model.binding import bind
from actuarial.model.portfolio import Portfolio
from actuarial.model.product import FLOWS, Kind, kind_of
from actuarial.model.shock import Share
from actuarial.model.treaty import CEDED_FLOWS
from actuarial.sheets import Sheet
from actuarial.sheets.parts import select
from actuarial.values import BoolArray, FloatArray

_FEW_ROWS = 1000


@attrs.frozen(kw_only=True, eq=False)
class ChunkSummary:
    """A chunk without its product, models and tables."""

    labels: Sheet
    count: FloatArray
    funds: Mapping[str, FloatArray]
    marks: Mapping[str, BoolArray]
    can_lapse: bool | BoolArray
    elapsed: FloatArray
    new: BoolArray
    unsold: BoolArray
    transitions: frozenset[tuple[str, str | None]]
    kinds: Mapping[str, Kind]
    has_account: bool
    has_state: bool
    treaties: tuple[str, ...]
    names_sources: bool
    indexes: tuple[str, ...]
    readings: tuple[str, ...]
    discretionary: bool
    lasting: tuple[Stress, ...]
    measured: bool
    late: bool
    steps: int
    work: float
    moved: int
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, chunk: Chunk) -> "ChunkSummary":
        points, count = chunk.points, chunk.policies.count
        starts = [np.not_equal(points.counts[state], 0) for state in points.can_lapse]
        return cls(
            labels=select(chunk.policies.sheet, "id"),
            count=count,
            funds={name: count * points.opening[name] for name in points.funds},
            marks=points.marks,
            can_lapse=sum(starts) > 0,
            elapsed=points.elapsed,
            new=chunk.policies.new,
            unsold=chunk.policies.unsold,
            transitions=frozenset((move.name, move.risk) for move in points.transitions),
            kinds={**chunk.kinds, **CEDED_FLOWS} if points.view else chunk.kinds,
            has_account=chunk.has_account,
            has_state=bool(points.product_state(points.opening)),
            treaties=tuple(
                held.treaty.name for held in points.treaties if points.itemises_treaties
            ),
            names_sources=chunk.names_sources,
            indexes=chunk.indexes,
            readings=chunk.readings,
            discretionary=chunk.guaranteed is not None,
            lasting=tuple(attrs.evolve(s, jumps={}) for s in points.stresses if s.whole),
            measured=points.measure is not None,
            late=bool(points.elapsed.min(initial=0) < 0),
            steps=int(points.steps.max(initial=0)),
            work=float(points.steps.sum()),
            moved=chunk.moved,
            warnings=chunk.warnings,
        )


@attrs.frozen(kw_only=True, eq=False)
class PreparedPortfolio:
    """One portfolio after it has been read and priced. Each array has one value for each row.

    `chunks` and `parts` are the engine's own, and may change from one release to the next.
    """

    portfolio: Portfolio
    chunks: Sequence[Pending]
    parts: Sequence[ChunkSummary]

    def __len__(self) -> int:
        return sum(len(part.count) for part in self.parts)

    @property
    def name(self) -> str:
        """The name of the portfolio."""
        return self.portfolio.name

    @property
    def pooled_in(self) -> str | None:
        """The name of the pooled fund that its policies belong to, if they do."""
        return self.portfolio.product.pooled_in()

    @property
    def steps(self) -> int:
        """The number of steps from the valuation date until its last policy ends."""
        return max(part.steps for part in self.parts)

    @property
    def indexes(self) -> tuple[str, ...]:
        """The names of the indexes whose growth its steps read."""
        return tuple(dict.fromkeys(name for part in self.parts for name in part.indexes))

    @property
    def readings(self) -> frozenset[str]:
        """The yields and series that its steps read, as the engine names them."""
        return frozenset(key for part in self.parts for key in part.readings)

    @property
    def transitions(self) -> frozenset[tuple[str, str | None]]:
        """The name and the risk of each of its transitions."""
        return frozenset().union(*(part.transitions for part in self.parts))

    @property
    def risks(self) -> set[str]:
        """The names and the risks under which a shock reaches its transitions."""
        return {word for pair in self.transitions if pair[1] for word in pair if word}

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each flow that it may have."""
        said = {flow: kind for part in self.parts for flow, kind in part.kinds.items()}
        return {flow: kind_of(flow) for flow in FLOWS} | said

    @property
    def has_account(self) -> bool:
        """Whether the product gives a `Step.account`."""
        return any(part.has_account for part in self.parts)

    @property
    def has_state(self) -> bool:
        """Whether the product carries anything from step to step, such as a fund."""
        return any(part.has_state for part in self.parts)

    @property
    def treaties(self) -> tuple[str, ...]:
        """The names of the treaties for which a valuation of this portfolio gives values."""
        return tuple(dict.fromkeys(name for part in self.parts for name in part.treaties))

    @property
    def names_sources(self) -> bool:
        """Whether the product says where its profit comes from."""
        return any(part.names_sources for part in self.parts)

    @property
    def lasting(self) -> tuple[Stress, ...]:
        """The stresses that all of its policies are under, and so any that it sells."""
        return self.parts[0].lasting

    @property
    def ids(self) -> NDArray[Any]:
        """Each policy's id, or the number of its row if it has no id."""
        return np.concatenate([ids(part.labels) for part in self.parts])

    @property
    def has_id(self) -> BoolArray:
        """Whether the row has an id of its own. Otherwise `ids` gives the number of its row."""
        return np.concatenate([part.labels.filled("id") for part in self.parts])

    def refuse(
        self, rows: BoolArray, column: str | None, message: str | Callable[[int], str]
    ) -> None:
        """Raise an `InputError` for `rows`, which names the file, the row and the policy's id.

        This works like `Sheet.refuse`.
        """
        for part, its in zip(self.parts, self.rows(), strict=True):

            def why(row: int, start: int = its.start) -> str:
                return message if isinstance(message, str) else message(start + row)

            part.labels.refuse(rows[its], column, why)

    @property
    def elapsed(self) -> FloatArray:
        """The whole steps from each policy's issue to the valuation date."""
        return self._joined([part.elapsed for part in self.parts])

    @property
    def new(self) -> BoolArray:
        """Whether the policy is sold on the valuation date or later."""
        return self._joined([part.new for part in self.parts])

    @property
    def unsold(self) -> BoolArray:
        """Whether the policy is sold after the valuation date."""
        return self._joined([part.unsold for part in self.parts])

    @property
    def discretionary(self) -> bool:
        """Whether the product has discretionary benefits."""
        return any(part.discretionary for part in self.parts)

    @property
    def late(self) -> bool:
        """Whether any of its policies is sold after the valuation date."""
        return any(part.late for part in self.parts)

    @property
    def count(self) -> FloatArray:
        """The number of policies that each row stands for."""
        return self._joined([part.count for part in self.parts])

    @property
    def can_lapse(self) -> BoolArray:
        """Whether each policy can be surrendered."""
        return self._joined([part.can_lapse for part in self.parts])

    @property
    def funds(self) -> dict[str, FloatArray]:
        """The value of the units held in each index."""
        names = dict.fromkeys(name for part in self.parts for name in part.funds)
        return {n: self._joined([part.funds.get(n, 0.0) for part in self.parts]) for n in names}

    def share(self, share: Share) -> FloatArray | float:
        """Return the fraction of each policy that `share` stands for."""
        if not any(share.column in part.marks for part in self.parts):
            return share.default
        marked = self._joined([part.marks.get(share.column or "", False) for part in self.parts])
        return np.where(marked, share.marked, share.default)

    def rows(self) -> list[slice]:
        """The rows that each chunk holds."""
        edges = accumulate((len(part.count) for part in self.parts), initial=0)
        return [slice(*pair) for pair in pairwise(edges)]

    def changed(
        self, workers: Workers, change: Callable[..., Chunk], *arguments: Any
    ) -> "PreparedPortfolio":
        """Return the portfolio with ``change(chunk, *arguments)`` in place of each chunk.

        An argument that is an array is cut down to the rows of that chunk.
        """

        def cut(path: str, values: NDArray[Any], rows: slice) -> NDArray[Any]:
            if values.shape != (len(self),):
                raise InputError(
                    f"{self.name} has {len(self):,} rows, and was given an array of shape "
                    f"{values.shape}. Give one value for each row, and put tables in a Lookup."
                )
            return values[rows]

        if len(self) <= _FEW_ROWS:
            workers = workers.for_little_work()
        chunks = [
            workers.submit(change, chunk, *bind(arguments, partial(cut, rows=rows)))
            for chunk, rows in zip(self.chunks, self.rows(), strict=True)
        ]
        parts = [one.result() for one in [workers.submit(ChunkSummary.of, c) for c in chunks]]
        kept = [number for number, part in enumerate(parts) if len(part.count)]
        return attrs.evolve(self, chunks=[chunks[n] for n in kept], parts=[parts[n] for n in kept])

    def __add__(self, other: "PreparedPortfolio") -> "PreparedPortfolio":
        """Its own rows, and then those of `other`."""
        return attrs.evolve(
            self, chunks=[*self.chunks, *other.chunks], parts=[*self.parts, *other.parts]
        )

    def _joined(self, values: Sequence[Any]) -> NDArray[Any]:
        pairs = zip(values, self.parts, strict=True)
        return np.concatenate([np.broadcast_to(value, len(part.count)) for value, part in pairs])


def ids(labels: Sheet) -> NDArray[Any]:
    """Each policy's id, or where it has none the number of its row."""
    written = labels.text("id", default="")
    blank = np.flatnonzero(written == "")
    written[blank] = labels.rows[blank].astype(str)
    return written
