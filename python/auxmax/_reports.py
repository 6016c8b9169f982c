"""What a setup built, and how a solve went."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Result:
    """How the solve for one right-hand side went. `str` gives it as a sentence."""

    iterations: int
    gmres_iterations: int
    """Those of them that GMRES made, after COCG had stalled or broken down."""
    residual: float
    """The true relative residual of the x returned."""
    history: list[float] = field(repr=False)
    """The relative residual of the guess and after each iteration."""
    failure: str | None
    """Why the tolerance was not reached, if it was not."""
    seconds: float
    """This and the counts below cover all right-hand sides that were solved together."""
    reductions: int
    messages_sent: int
    bytes_sent: int
    text: str = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether the tolerance was reached."""
        return self.failure is None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Report:
    """What the last setup found and built. `str` gives it as a table."""

    unknowns: int
    ranks: int
    threads: int
    method: str
    boundary_rows: int
    """Rows with nothing but a diagonal, which were taken out of the iteration."""
    nodes: int
    air_nodes: int
    """Nodes around which the conductivity is zero."""
    flat_nodes: int
    """Nodes of flat or stretched cells."""
    hierarchies: list[tuple[str, list[tuple[int, int]]]]
    """Each space's letter, with the rows and entries of its levels from the finest."""
    reused_ordering: bool
    reused_coarsening: bool
    seconds: float
    memory: int
    """The bytes that setup left allocated on the busiest rank."""
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text
