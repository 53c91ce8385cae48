"""A model of the Hessian: springs between neighbouring atoms."""

import itertools
from typing import Any

import numpy as np
from ase.data import covalent_radii
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from .._arrays import Vector

Indices = NDArray[np.intp]
import os,json
P=dict(K=150,POW=4,DECAY=6,REACH=1.6,SIDE=.1,TETHER=.03,CELL=1,**{})|json.loads(os.environ.get("P","{}"))


class Springs:
    def __init__(self, atoms: Any) -> None:
        n = len(atoms)
        first, second, bonds, stretch = _neighbours(atoms)
        self._first, self._second, self._bonds = first, second, bonds
        lengths = np.linalg.norm(bonds, axis=1)
        fade = np.exp(-P["DECAY"] * (np.maximum(stretch,P.get("LOW",.7)) - 1)) - np.exp(-P["DECAY"] * (P["REACH"] - 1))
        k = P["K"] / (lengths / stretch) ** P["POW"] *2.5**(P["POW"]-4)* fade
        units = bonds / lengths[:, None]
        blocks = k[:, None, None] * (units[:, :, None] * units[:, None, :] + P["SIDE"] * np.eye(3))
        own = np.zeros((n, 3, 3))
        np.add.at(own, first, blocks)
        top=np.zeros(n); np.maximum.at(top,first,k)
        typical=np.median(top[top>0]) if len(k) else 70/P["TETHER"]
        own += P["TETHER"]*np.where(top>0,np.maximum(top,typical*P.get("TY",1)),typical)[:,None,None]*np.eye(3)
        starts = np.searchsorted(first, np.arange(n + 1))
        self.coupling = sparse.bsr_matrix((blocks, second, starts), shape=(3 * n, 3 * n))
        self.own = sparse.bsr_matrix((own, np.arange(n), np.arange(n + 1)), shape=(3 * n, 3 * n))
        self.diagonal=np.repeat(np.trace(own,axis1=1,axis2=2)/3,3)
        self.strain_stiffness = P["CELL"]*max(0.5 * (k @ lengths**2),1) / 6

    def solve(self, forces, project):
        x = np.zeros_like(forces)
        r = project(forces)
        d = z = project(r / self.diagonal)
        rz = first = r @ z
        for _ in range(500):
            if not rz > 1e-16 * first:
                break
            hd = project(self.own @ d - self.coupling @ d)
            a = rz / (d @ hd)
            x, r = x + a * d, r - a * hd
            z = project(r / self.diagonal)
            rz, last = r @ z, rz
            d = z + rz / last * d
        return x


def _neighbours(atoms):
    radii = covalent_radii[atoms.numbers]
    first, second, bonds = _pairs(atoms, 2*radii.max()*1.6)
    for grow in (2,4):
        if len(first): break
        first, second, bonds = _pairs(atoms, 2*radii.max()*1.6*grow)
    if not len(first):
        return first,second,bonds,np.zeros(0)
    stretch = np.linalg.norm(bonds, axis=1) / (radii[first] + radii[second])
    least = np.full(len(atoms), np.inf)
    np.minimum.at(least, first, stretch)
    scale = np.median(least[np.isfinite(least)])
    first, second, bonds = _pairs(atoms, 2*radii.max()*scale*P["REACH"])
    stretch = np.linalg.norm(bonds, axis=1) / (radii[first] + radii[second])/scale
    near = stretch < P["REACH"]
    return first[near], second[near], bonds[near], stretch[near]


def _pairs(atoms: Any, cutoff: float) -> tuple[Indices, Indices, Vector]:
    """Each pair within the cutoff, both ways round and sorted by the first atom, and its vector."""
    cell = atoms.cell.complete()
    periodic = atoms.pbc & atoms.cell.any(axis=1)
    inverse = np.linalg.inv(cell)
    positions = atoms.positions - (np.floor(atoms.positions @ inverse) * periodic) @ cell
    repeats = np.ceil(cutoff * np.linalg.norm(inverse, axis=0)).astype(int) * periodic
    shifts = np.array(list(itertools.product(*(range(-it, it + 1) for it in repeats)))) @ cell
    images = (shifts[:, None] + positions).reshape(-1, 3)
    found = cKDTree(positions).sparse_distance_matrix(cKDTree(images), cutoff, output_type="ndarray")
    found = found[found["v"] > 0]
    found = found[np.lexsort((found["j"], found["i"]))]
    return found["i"], found["j"] % len(atoms), images[found["j"]] - positions[found["i"]]
