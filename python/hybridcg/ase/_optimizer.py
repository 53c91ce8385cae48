"""ASE's side of the contract."""

from ase.optimize.optimize import Optimizer

from ._descent import Descent
from ._system import System, longest
from ._springs import P
import numpy as np

class HybridCG(Optimizer):
    def __init__(self, atoms, restart=None, logfile="-", trajectory=None, append_trajectory=False, maxstep=None, alpha=None, **kwargs):
        self.maxstep = maxstep or 0.2
        self._system = System(atoms)
        self._descent = None
        super().__init__(atoms, restart=restart, logfile=logfile, trajectory=trajectory, append_trajectory=append_trajectory, **kwargs)

    def step(self):
        s = self._system
        x, g = s.positions(), s.gradient()
        pre = lambda v: self._scale * s.respond(v)
        offset = self._descent and self._descent.advance(g, pre)
        if offset is None:
            self._descent = Descent(x.size, self.maxstep*P.get("CAP",1))
            self._scale = min(1, P.get("FIRST",.1) / longest(s.respond(g)))
            offset = self._descent.advance(g, pre)
            self.starts=getattr(self,"starts",0)+1
        if self._descent.is_new_line:
            self._base = x
        else: self.extra=getattr(self,"extra",0)+1
        s.place(self._base + offset * min(1, self.maxstep / longest(offset)))
