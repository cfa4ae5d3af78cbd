//! The solver and what stands on it, on networks written for these tests.

mod document;
