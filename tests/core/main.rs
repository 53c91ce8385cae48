//! The solver through its Rust interface.

mod bounds;
mod collection;
mod coupled_bounds;
mod covariance;
mod determinism;
mod differences;
mod disguises;
mod every_way;
mod functions;
mod gradient_check;
mod hard_inputs;
mod line_searches;
mod noise;
mod options;
mod own_stop_test;
mod pair_precision;
mod promises;
mod published;
mod rules;
mod shapes;
mod special_cases;
mod spoiling;
mod statuses;
mod stop_tests;
mod truthfulness;
mod warm_start;
