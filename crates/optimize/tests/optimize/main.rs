//! Each problem's answers against formulas and brute force.

mod allocate;
mod compare;
mod dispatch;
mod forecast;
mod history;
mod layers;
mod operate;
mod planning;
mod search;
