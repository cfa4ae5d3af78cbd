//! The constants of the search for set-points.

/// Levels and shifts are shares of a tank's range, and merits are shares of today's bill.
pub(super) struct Tuning {
    /// The step while it explores, and the share of the work for that.
    pub exploring_step_s: u32,
    pub exploring_share: f64,
    /// The same while it refines.
    pub refining_step_s: u32,
    pub refining_share: f64,
    /// Then set-points must hold under this many disturbances, for which there is this share of the work.
    pub disturbances: u64,
    pub hardening_share: f64,
    /// In those, a PLC's clock is out by up to this long, and a sensor and the demand by up to this share.
    pub clock_error_s: i32,
    pub disturbance: f64,
    /// A repair is given up after this many rounds of moves.
    pub repairing_rounds: usize,
    /// Without a time limit, it does the work of this many coarse evaluations for each pump.
    pub evaluations_per_pump: f64,
    /// But no more than this, times the root of the number of pumps. The unit is one link's time in one trial of the solver.
    pub most_work: f64,
    /// Exploring is split into this many fresh starts if each can have `least_evaluations_per_pump`.
    pub most_starts: usize,
    pub least_evaluations_per_pump: f64,
    /// How many moves are tried side by side. It is fixed, so that the answer does not depend on the threads.
    pub moves_at_once: usize,
    /// In this first share of a start, most moves give a tank's pumps new bands from the prices.
    pub reshaping_share: f64,
    /// While a limit is broken, this share of the moves work against it.
    pub repairing_chance: f64,
    /// A move that is worse by up to this much may be taken at first. It falls to 0.
    pub temperature: f64,
    /// After its first day, a move is dropped if it is worse by this share of what its pumps cost in a day.
    pub allowed_lag: f64,
    /// Between two rounds of proposals from surrogates, other moves get this many times their work.
    pub work_between_proposals: f64,
    pub proposals_per_tank: usize,
    /// An annealing on a surrogate: its steps for each pump, its first temperature, and what a metre of breach weighs.
    pub surrogate_steps: usize,
    pub surrogate_temperature: f64,
    pub surrogate_weight: f64,
    /// It keeps up to this much further from the limits, at random, as it is not exact.
    pub most_caution: f64,
    /// What a metre past a limit weighs: when exploring begins, when it ends, and when refining ends.
    pub breach_weights: [f64; 3],
    /// Any breach counts as this many metres more, and a start too many as this many.
    pub least_breach_m: f64,
    pub extra_start_m: f64,
    /// What each start weighs, so that none is made for nothing.
    pub wear_weight: f64,
    /// What the last start that a pump is allowed weighs, so that one is left in hand where that costs little.
    pub last_start_weight: f64,
    /// What each band weighs, so that the table is no longer than pays.
    pub band_weight: f64,
    /// Kept clear of a limit on a level, for what lies between the demands that are simulated.
    pub level_margin: f64,
    /// The same for a pressure.
    pub pressure_margin_m: f64,
    /// The same for a limit on quality, as a share of it.
    pub quality_margin: f64,
    /// A pump stops this far from the end of its tank.
    pub end_clearance: f64,
    /// A start and a stop are at least this far apart, or a sensor's noise would cycle the pump.
    pub least_gap: f64,
    /// How often set-points that fail their full check are repaired.
    pub repairs: usize,
    /// How often the whole search is made, as long as what it finds does not hold.
    pub attempts: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            exploring_step_s: 1800,
            exploring_share: 0.4,
            refining_step_s: 900,
            refining_share: 0.25,
            disturbances: 16,
            hardening_share: 0.35,
            clock_error_s: 300,
            disturbance: 0.004,
            repairing_rounds: 12,
            evaluations_per_pump: 1500.0,
            most_work: 2.2e8,
            most_starts: 4,
            least_evaluations_per_pump: 400.0,
            moves_at_once: 12,
            reshaping_share: 0.25,
            repairing_chance: 0.5,
            temperature: 0.001,
            allowed_lag: 0.04,
            work_between_proposals: 0.7,
            proposals_per_tank: 2,
            surrogate_steps: 1000,
            surrogate_temperature: 0.0003,
            surrogate_weight: 0.1,
            most_caution: 0.05,
            breach_weights: [0.01, 0.1, 1.0],
            least_breach_m: 0.01,
            extra_start_m: 0.03,
            wear_weight: 4e-5,
            last_start_weight: 0.002,
            band_weight: 6e-5,
            level_margin: 0.01,
            pressure_margin_m: 0.05,
            quality_margin: 0.03,
            end_clearance: 0.01,
            least_gap: 0.04,
            repairs: 3,
            attempts: 3,
        }
    }
}
