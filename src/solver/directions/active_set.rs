//! Minimising the full matrix's model within the bounds.
//!
//! With the inverse Hessian J J' and the direction d = J p, the model is u.p + p.p/2, where
//! u = J'g. Rotating the columns of J changes none of this. They are kept so that the k-th fixed
//! variable moves with the first k columns alone; the other entries of p are then free to be -u.
//! See Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex
//! quadratic programs".

use crate::checkpoint::saved;
use crate::vector::{Slot, Vectors};

/// J, and the two vectors that turn with its columns.
pub(super) struct Factor<'a, 'v> {
    pub vectors: &'a mut Vectors<'v>,
    pub columns: &'a [Slot],
    pub u: &'a mut [f64],
    pub p: &'a mut [f64],
}

impl Factor<'_, '_> {
    /// Rotates two columns so that the second has a zero in `row`.
    fn rotate(&mut self, row: usize, first: usize, second: usize) {
        let (left, right) = self.vectors.pair(self.columns[first], self.columns[second]);
        if right[row] == 0.0 {
            return;
        }
        let length = libm::hypot(left[row], right[row]);
        let (cos, sin) = (left[row] / length, right[row] / length);
        let turn = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
        left.iter_mut().zip(right.iter_mut()).for_each(|(a, b)| (*a, *b) = turn(*a, *b));
        right[row] = 0.0;
        for list in [&mut *self.u, &mut *self.p] {
            (list[first], list[second]) = turn(list[first], list[second]);
        }
    }
}

#[derive(Default)]
pub(super) struct ActiveSetSolver {
    /// The fixed variables, in the order of their columns.
    fixed: Vec<usize>,
    /// How many of them the last direction does not move at all.
    pub unmoved: usize,
    /// How far each variable can move down, and up.
    pub rooms: Vec<[f64; 2]>,
    direction: Vec<f64>,
    remainder: Vec<f64>,
}

impl ActiveSetSolver {
    pub fn configure(&mut self, n: usize) {
        self.fixed.clear();
        self.fixed.reserve(n);
        self.rooms.resize(n, [0.0; 2]);
        self.direction.resize(n, 0.0);
        self.remainder.resize(n, 0.0);
    }

    /// For a new, diagonal J.
    pub fn reset(&mut self) {
        self.fixed.clear();
        self.unmoved = 0;
    }

    /// Walks towards the model's minimum, and fixes each variable that meets its bound. Leaves p
    /// in `factor`, and returns d.
    pub fn solve(&mut self, factor: &mut Factor<'_, '_>, gradient: Slot) -> &[f64] {
        factor.p.fill(0.0);
        self.direction.fill(0.0);
        // The update of J has refilled the rows of the variables that moved to their bounds.
        self.fixed.truncate(self.unmoved);
        self.fix_the_held(factor, gradient);
        self.unmoved = self.fixed.len();
        loop {
            let free = self.fixed.len()..factor.columns.len();
            self.remainder.fill(0.0);
            for j in free.clone() {
                let (column, weight) = (factor.vectors.slice(factor.columns[j]), -factor.u[j] - factor.p[j]);
                self.remainder.iter_mut().zip(column).for_each(|(sum, entry)| *sum += weight * *entry);
            }
            let bound = |i: usize| self.rooms[i][usize::from(self.remainder[i] > 0.0)];
            let fraction = |i: usize| ((bound(i) - self.direction[i]) / self.remainder[i]).max(0.0);
            let blocked = (0..self.rooms.len()).filter(|&i| self.remainder[i] != 0.0 && fraction(i) < 1.0);
            let first = blocked.min_by(|&a, &b| fraction(a).total_cmp(&fraction(b)));
            let (fraction, landing) = first.map_or((1.0, 0.0), |i| (fraction(i), bound(i)));
            self.direction.iter_mut().zip(&self.remainder).for_each(|(d, rest)| *d += fraction * rest);
            free.for_each(|j| factor.p[j] -= fraction * (factor.u[j] + factor.p[j]));
            let Some(variable) = first else { return &self.direction };
            // A little too far, so that the unit step lands on the bound however it rounds.
            self.direction[variable] = landing * (1.0 + 4.0 * f64::EPSILON);
            self.unmoved += usize::from(fraction == 0.0 && self.unmoved == self.fixed.len());
            self.fix(factor, variable);
        }
    }

    /// Makes the fixed variables those that lie on a bound and press against it.
    fn fix_the_held(&mut self, factor: &mut Factor<'_, '_>, gradient: Slot) {
        let is_held = |[down, up]: [f64; 2], g: f64| (down == 0.0 && g >= 0.0) || (up == 0.0 && g <= 0.0);
        for place in (0..self.fixed.len()).rev() {
            let variable = self.fixed[place];
            if !is_held(self.rooms[variable], factor.vectors.slice(gradient)[variable]) {
                self.fixed.remove(place);
                (place..self.fixed.len()).for_each(|k| factor.rotate(self.fixed[k], k, k + 1));
            }
        }
        for variable in 0..self.rooms.len() {
            if is_held(self.rooms[variable], factor.vectors.slice(gradient)[variable])
                && !self.fixed.contains(&variable)
            {
                self.fix(factor, variable);
            }
        }
    }

    fn fix(&mut self, factor: &mut Factor<'_, '_>, variable: usize) {
        let place = self.fixed.len();
        (place + 1..factor.columns.len()).for_each(|j| factor.rotate(variable, place, j));
        self.fixed.push(variable);
    }
}

saved!(ActiveSetSolver {
    fixed, unmoved; unsaved: rooms, direction, remainder
} if |it| it.fixed.iter().all(|&variable| variable < it.rooms.len()));
