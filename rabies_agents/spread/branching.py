"""The start of an outbreak as a branching process whose types are the buildings with dogs."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gmres

from rabies_agents.common.kinds import DogType
from rabies_agents.common.parameters import Parameters
from rabies_agents.common.shapes import points_of
from rabies_agents.landscape.population import Population
from rabies_agents.spread.pairs import kernel_matrix
from rabies_agents.spread.sums import ContactMatrix, Floats, Sites, kernel_sums

T = TypeVar("T")
Shares = tuple[float, ...]  # of the dogs of each `DogType` that are susceptible: everywhere, or area by area

Around = Callable[[Floats], Floats]  # from a value for each home's dogs to its sum around each home

EVERY_DOG: Shares = (1.0,) * len(DogType)

_KRYLOV_VECTORS = 20
_RESTARTS = 50
_EIGEN_TOLERANCE = 1e-5
_NO_CONTACT = 1e-12  # dogs within reach: anything less is rounding error
_PLAIN_STEPS = 4  # far from the solution, these gain as much as Newton's and cost less
_NEWTON_STEPS = 40
_NEWTON_TOLERANCE = 5e-3


class _Recent:
    """The latest few results by key. Threads wait for one result instead of each working it out."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.RLock()
        self._results: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, work: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._results:
                self._results[key] = work()
            self._results.move_to_end(key)
            if len(self._results) > self._size:
                self._results.popitem(last=False)
            return self._results[key]


_pairs, _matrices, _vectors, _eigenvalues = _Recent(1), _Recent(6), _Recent(24), _Recent(4096)


class Contacts:
    """Who is within reach of whom. It depends on the dogs and their ranges, and on no rate.

    A dog "within reach" counts by its share of the transmission rate, which under the paper's law is K.
    Costly results are shared between equal instances.
    """

    def __init__(self, population: Population, parameters: Parameters) -> None:
        self._population = population
        rabid, healthy = parameters.rabid_ranges_m, parameters.healthy_ranges_m
        self._variances = np.add.outer(np.square(rabid), np.square(healthy))
        self._key: Hashable = (population.fingerprint, rabid, healthy, parameters.kernel)
        self._kernel = parameters.kernel
        self._homes = np.flatnonzero(population.most_dogs)

    def within_reach(self, shares: Shares) -> Floats:
        """For each building, the susceptible dogs within reach of an extra rabid dog there."""
        scale, pattern = _factorise(shares)
        key = (self._key, "reach", pattern)
        return scale * _vectors.get(key, lambda: self._sums(self._per_home(pattern)))

    def eigenvalue(self, shares: Shares) -> float:
        """The susceptible dogs within reach of a typical case, once an outbreak has taken its shape."""
        scale, pattern = _factorise(shares)
        return scale * _eigenvalues.get((self._key, pattern), lambda: self._eigenpair(pattern)[0])

    def elasticities(self) -> Floats:
        """For each building, the share of `eigenvalue(EVERY_DOG)` that is owed to one dog there."""
        return _vectors.get((self._key, "elasticities"), self._elasticities)

    def lasting_within_reach(self, shares: Shares, lasts: Callable[[Floats], Floats]) -> Floats:
        """Like `within_reach`, with each dog weighted by the chance that its chain of infection never ends.

        `lasts` gives that chance for a dog from this same sum around it. Newton's method, started from
        certainty, descends to the largest solution, which is the one that the process follows.
        """
        susceptible, others = self._per_home(shares), self._others_within_reach()
        chance = np.ones(len(self._homes))
        for _ in range(_PLAIN_STEPS):
            chance = lasts(np.maximum(others(susceptible * chance), _NO_CONTACT))
        for _ in range(_NEWTON_STEPS):
            step = _newton_step(chance, lambda values: others(susceptible * values), lasts)
            chance = np.clip(chance + step, chance / 10, 1)
            if np.abs(step).sum() <= _NEWTON_TOLERANCE * chance.sum():
                break
        return self._sums(susceptible * chance)

    def _per_home(self, shares: Shares) -> Floats:
        by_area, population = np.reshape(shares, (-1, len(DogType))), self._population
        area = population.landscape.area[self._homes] if len(by_area) > 1 else 0
        return by_area[area, population.dog_type[self._homes]]

    def _sites(self) -> Sites:
        landscape = self._population.landscape
        return Sites(np.column_stack([landscape.x, landscape.y]), self._population.range_class)

    def _sums(self, per_dog: Floats) -> Floats:
        return self._kernel_sums(per_dog, 1.0)

    def _kernel_sums(self, per_dog: Floats, scale: float) -> Floats:
        """Sums a value per dog around every building, at a range scale. Scale 0 is the building alone."""
        sites, weights = self._sites(), per_dog * self._population.dogs[self._homes]
        if scale == 0:
            return np.bincount(self._homes, weights, len(sites.xy)).astype(float)
        if self._kernel is not None:
            return self._pairs(self._kernel) @ weights
        return kernel_sums(sites, sites.take(self._homes), weights, scale**2 * self._variances)

    def _others_within_reach(self, *, transposed: bool = False) -> Around:
        return self._others(1.0, transposed=transposed)

    def _others(self, scale: float, *, transposed: bool = False) -> Around:
        """Sums a value per dog around a resident of each home, who cannot bite itself."""
        dogs = self._population.dogs[self._homes].astype(float)
        itself = dogs > 0
        if scale == 0:
            return lambda values: (dogs - itself) * values
        if self._kernel is not None:  # it is the same in both directions
            pairs, at_home = self._pairs(self._kernel), points_of("kernel", self._kernel)[0, 1]
            return lambda values: (pairs @ (dogs * values))[self._homes] - at_home * itself * values
        matrix = _matrices.get(
            (self._population.homes_fingerprint, self._variances.tobytes(), scale),
            lambda: ContactMatrix(self._sites().take(self._homes), scale**2 * self._variances),
        )
        diagonal = matrix.diagonal * itself
        return lambda values: matrix.dot(dogs * values, transposed=transposed) - diagonal * values

    def _pairs(self, kernel: str) -> Any:
        """A user's kernel from every building to each home."""
        xy, population = self._sites().xy, self._population
        return _pairs.get(
            (population.homes_fingerprint, kernel),
            lambda: kernel_matrix(
                xy, xy[self._homes], points_of("kernel", kernel), population.most_dogs.sum()
            ),
        )

    def _eigenpair(self, shares: Shares) -> tuple[float, Floats]:
        def solve() -> tuple[float, Floats]:
            susceptible, others = self._per_home(shares), self._others_within_reach()
            return _leading_eigenpair(lambda values: others(susceptible * values), len(self._homes))

        return _vectors.get((self._key, "eigenpair", shares), solve)

    def _elasticities(self) -> Floats:
        elasticities, dogs = np.zeros(len(self._population.dogs)), self._population.dogs[self._homes]
        eigenvalue, infectiousness = self._eigenpair(EVERY_DOG)
        if eigenvalue > 0:
            _, exposure = _leading_eigenpair(self._others_within_reach(transposed=True), len(self._homes))
            both = infectiousness * exposure
            elasticities[self._homes] = both * (dogs > 0) / (both * dogs).sum()
        return elasticities


class BiteContacts(Contacts):
    """The same under the law of bites: a sum for each reach, divided by the dogs that share its bites.

    Every dog then infects nearly as many as any other, so an outbreak would need hundreds of generations to
    settle on the leading eigenvector, in the map's densest corner. A typical case is instead a susceptible
    dog taken at random, as in field estimates of R0.
    """

    def __init__(self, population: Population, parameters: Parameters) -> None:
        super().__init__(population, parameters)
        self._reaches = tuple(reach for reach in parameters.bite_components if reach[0] > 0)
        self._half = parameters.half_biting_dogs
        self._key = (self._key, self._reaches, self._half)

    def _sums(self, per_dog: Floats) -> Floats:
        everyone, total = np.ones(len(self._homes)), np.zeros(len(self._population.dogs))
        for share, scale in self._reaches:
            dogs = _vectors.get((self._key, "dogs", scale), partial(self._kernel_sums, everyone, scale))
            total += (
                share
                * (dogs if (per_dog == 1).all() else self._kernel_sums(per_dog, scale))
                / (self._half + dogs)
            )
        return total

    def _others_within_reach(self, *, transposed: bool = False) -> Around:
        parts = [
            (share / (self._half + self._neighbours(scale)), self._others(scale, transposed=transposed))
            for share, scale in self._reaches
        ]
        if transposed:
            return lambda values: np.sum([others(factor * values) for factor, others in parts], axis=0)
        return lambda values: np.sum([factor * others(values) for factor, others in parts], axis=0)

    def _neighbours(self, scale: float) -> Floats:
        key = (self._key, "neighbours", scale)
        return _vectors.get(key, lambda: np.maximum(self._others(scale)(np.ones(len(self._homes))), 0))

    def _eigenpair(self, shares: Shares) -> tuple[float, Floats]:
        susceptible = self._per_home(shares)
        if shares == EVERY_DOG:
            offspring = sum(
                share * self._neighbours(scale) / (self._half + self._neighbours(scale))
                for share, scale in self._reaches
            )
        else:
            offspring = self._others_within_reach()(susceptible)
        cases = susceptible * self._population.dogs[self._homes]
        mean = (cases * offspring).sum() / max(cases.sum(), _NO_CONTACT)
        return (float(f"{mean:.8g}") if mean > _NO_CONTACT else 0.0), np.asarray(offspring)

    def _elasticities(self) -> Floats:
        elasticities, dogs = np.zeros(len(self._population.dogs)), self._population.dogs[self._homes]
        if self.eigenvalue(EVERY_DOG) > 0:
            bitten = np.maximum(self._others_within_reach(transposed=True)(np.ones(len(dogs))), 0) * (
                dogs > 0
            )
            elasticities[self._homes] = bitten / (bitten * dogs).sum()
        return elasticities


def contacts_of(population: Population, parameters: Parameters) -> Contacts:
    """The contacts under the parameters' law."""
    return (BiteContacts if parameters.law == "bites" else Contacts)(population, parameters)


def _factorise(shares: Shares) -> tuple[float, Shares]:
    """A factor and a pattern. All even coverages have one pattern, and so share their results."""
    scale = max(shares)
    return scale, tuple(share / scale for share in shares) if scale else EVERY_DOG


def _leading_eigenpair(times: Callable[[Floats], Floats], size: int) -> tuple[float, Floats]:
    """The Perron root and vector of a non-negative matrix, by Arnoldi's method with restarts.

    The root sets a simulation's transmission rate, so it must repeat to the last bit. ARPACK restarts from
    random vectors when a matrix has low rank, and BLAS adds in an order that depends on its threads.
    """
    root, vector = 0.0, np.ones(size)
    basis = np.empty((_KRYLOV_VECTORS + 1, size))
    for _ in range(_RESTARTS if size else 0):
        basis[0] = vector / _length(vector)
        projected = np.zeros((_KRYLOV_VECTORS + 1, _KRYLOV_VECTORS))
        for count in range(1, _KRYLOV_VECTORS + 1):
            new = times(basis[count - 1])
            projected[:count, count - 1] = overlaps = np.einsum("ij,j->i", basis[:count], new)
            new -= np.einsum("i,ij->j", overlaps, basis[:count])
            projected[count, count - 1] = remainder = _length(new)
            roots, mixtures = np.linalg.eig(projected[:count, :count])
            root, mixture = roots.real.max(), mixtures[:, roots.real.argmax()]
            if converged := remainder * abs(mixture[-1]) <= _EIGEN_TOLERANCE * root + _NO_CONTACT:
                break
            basis[count] = new / remainder
        vector = np.einsum("i,ij->j", mixture.real, basis[:count])
        if converged:
            break
    return (float(f"{root:.8g}") if root > _NO_CONTACT else 0.0), np.abs(vector)


def _length(vector: Floats) -> float:
    return float(np.sqrt(np.square(vector).sum()))


def _newton_step(chance: Floats, around: Around, lasts: Callable[[Floats], Floats]) -> NDArray[np.float64]:
    """A step towards the solution of chance = lasts(around(chance))."""
    reach = np.maximum(around(chance), _NO_CONTACT)
    implied = lasts(reach)
    slope = (lasts(reach * (1 + 1e-6)) - implied) / (reach * 1e-6)
    jacobian = LinearOperator((len(chance),) * 2, lambda step: step - slope * around(step), dtype=float)
    return gmres(jacobian, implied - chance, rtol=0.1, restart=_KRYLOV_VECTORS, maxiter=3)[0]
