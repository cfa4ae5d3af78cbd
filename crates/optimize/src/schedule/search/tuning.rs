//! The constants that tune the search, which `docs/search.md` describes.
//!
//! A pair is a value at the start of a round and at its end, unless it says otherwise. A temperature or a loss is a
//! share of what the pumps that are being moved cost in a day.

/// Declares the struct and its default together, so that each value stands beside its description.
macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident: $kind:ty = $value:expr,)*) => {
        #[derive(Clone, Debug)]
        pub(crate) struct Tuning {
            $($(#[$doc])* pub $name: $kind,)*
        }

        impl Default for Tuning {
            fn default() -> Self {
                Self { $($name: $value,)* }
            }
        }
    };
}

tuning! {
    // The size of the problem decides which methods are used.

    /// Up to this many controls, one surrogate follows the whole network. With more, each step has a subproblem.
    max_whole_controls: usize = 8,
    /// With fewer links, solves are cheap enough for fine cells of level, and for the local search.
    small_links: usize = 200,
    /// With more links, the fine step is most of the work, and a longer one stands in for it early in a round.
    large_links: usize = 2000,
    /// The controls are partitioned among the chains when each can have this many.
    min_partition_controls: usize = 12,

    // Water quality.

    /// The search keeps this share of a limit in hand, for the difference between solvers.
    quality_backoff: f64 = 0.02,
    /// The model of the tanks follows so many of the nodes that are nearest to each limit.
    quality_nodes: usize = 8,
    /// How often that model repeats the day: for the timetable that it is corrected to, and from there for a move.
    quality_repeats: [u32; 2] = [30, 3],
    /// In that model, an hour past a limit counts as this share of one past any other.
    quality_breach_time: f64 = 0.25,
    /// With limits on quality, a search does this many times the work.
    quality_work: f64 = 2.0,

    // Work, in units of the time that one link takes in one trial of the solver.

    /// Without a time limit, each chain may do this much for each control and day.
    work_per_control: f64 = 2.8e7,
    /// The number of controls counts to this power, as those of a large network bear less on one another.
    controls_exponent: f64 = 0.87,
    /// It may also do as much as this many trials of the whole network.
    work_per_trial: f64 = 4e3,
    /// The simulations before and after the search count against that, as this many times its own first.
    other_simulations: f64 = 5.0,
    /// They take at most this share of it.
    most_for_simulations: f64 = 0.4,
    /// With a confidence, it may do this many times as much.
    confidence_work: f64 = 3.0,
    /// While nothing holds, the search may go on to this many times its allowance.
    overtime: f64 = 4.0,
    /// About what a slow processor does in a second. It sizes a relaxation under a time limit.
    work_per_s: f64 = 3e7,

    /// A replan first searches with this share of the work.
    replan_effort: f64 = 0.03,
    /// It ends there if its plan holds, and differs from the previous one for under this share of the controls' time.
    replan_change: f64 = 0.03,

    // Rounds, and the parallel chains.

    /// The most rounds without a time limit.
    max_rounds: i32 = 8,
    /// Without a time limit, a round has at most a step for each control, and this many more.
    extra_steps: f64 = 2.0,
    /// No round starts with less than this share of the allowance left.
    least_round: f64 = 0.12,
    /// A round that gains less than this share of a day's cost is the last.
    least_gain: f64 = 1e-3,
    /// While nothing holds, this many rounds follow the first whatever they gain.
    infeasible_rounds: i32 = 2,
    /// After those, a round must cut the violation to this share.
    least_violation_cut: f64 = 0.9,
    /// With subproblems, repairs after the last round may take this share of the allowance.
    repairing_share: f64 = 0.15,
    /// With a time limit, this share of it is kept for them.
    timed_repairing_share: f64 = 0.075,
    /// How often in a round the chains pool their results, without partitions and with them.
    exchanges: [u32; 2] = [3, 12],
    /// A partition grows by at least this many related controls at a time.
    partition_group: usize = 5,
    /// With many controls, each partition is made of about this many such groups.
    groups_per_partition: usize = 2,
    /// How many runners-up are kept, with the best, in case it fails the final check.
    incumbents: usize = 4,

    // The objective, and the penalties on breaches.

    /// A day's cost is taken as this share of that with every pump running.
    running_share: f64 = 0.7,
    /// An hour's delay in refilling a tank, in days' costs. It outweighs any saving that it could bring.
    refill_delay_per_h: f64 = 2.0,
    /// A replan changes an hour of every control only to save this share of a day's cost.
    change_per_h: f64 = 0.015,
    /// Of two plans that cost the same, the one with fewer switches wins by this share for each.
    per_switch: f64 = 1e-6,
    /// As today, like pumps of which one runs all day and the other never cost this share of what each would.
    uneven_wear: f64 = 4e-3,
    /// A metre of level is penalised at this many times the cost of lifting that water.
    level_penalty: f64 = 4.0,
    /// It is never under this share of a day's cost.
    least_level_penalty: f64 = 1e-3,
    /// A unit of any other breach, as a share of a day's cost, before it is shared among the controls.
    other_penalty: f64 = 0.1,
    /// The factor on all penalties when a round starts, and what that is multiplied by at its end.
    penalty_factor: [f64; 2] = [2.0, 30.0],
    /// The power of the progress by which the penalties rise and the back-off falls: late and fast.
    tightening_power: i32 = 4,
    /// With subproblems they start this far on, as one breach may then take many steps to repair.
    subproblem_tightening: f64 = 0.5,
    /// What a chain's penalty is multiplied by after a step in which its limit is broken, and in which it holds.
    penalty_update: [f64; 2] = [1.15, 0.95],
    /// While its limit is broken, its logarithm gains at least this much in a round, however few the steps.
    penalty_growth: f64 = 12.0,
    /// The most that it can be, over its usual value.
    max_penalty: f64 = 300.0,
    /// A timetable with a greater violation needs a new shape, and is not repaired.
    max_repairable: f64 = 1.0,

    // The neighbourhood step.

    /// The fewest and most controls that move in one step.
    group_sizes: [usize; 2] = [2, 5],
    /// The most in a subproblem of a large network, where each further control doubles the solves that a step needs.
    large_group_size: usize = 3,
    /// With up to this many controls, every step moves them all.
    max_ungrouped_controls: usize = 3,
    /// With more, this share of the steps on a whole network do, unless it is large.
    all_controls_chance: f64 = 0.3,
    /// The chance that a group with too few related controls is filled up with others.
    unrelated_chance: f64 = 0.7,
    /// A group's share of a day's cost is taken as at least this.
    least_group_share: f64 = 0.01,
    /// A control is picked by its share of the power, to this power, times its expected gain.
    power_share_exponent: f64 = 0.6,
    /// That is multiplied by the share of a day's cost that it pays over its lowest price, plus this.
    least_premium: f64 = 0.1,
    /// The expected gain is this many times the last relative gain.
    gain_factor: f64 = 20.0,
    /// It stays within these bounds.
    expected_gain_range: [f64; 2] = [0.05, 0.5],
    /// The chance that a step repairs a breach when a round starts: on a whole network, and with subproblems.
    repair_chance: [f64; 2] = [0.2, 0.5],
    /// The power of the progress by which that rises to 1.
    repair_chance_power: i32 = 3,
    /// The chance when the violation is past repair.
    reshape_chance: f64 = 0.9,
    /// A step that breaks a limit is repaired if it loses less than this.
    repaired_loss: f64 = 2e-3,
    /// How often a step may anneal, with its repairs: on a whole network, and on a subproblem.
    annealings: [u32; 2] = [4, 3],
    /// On a subproblem, it anneals again for a breach outside its tanks only if it made that this many times as deep.
    deepened_breach: f64 = 1.1,
    /// Until a plan holds, each repair aims this much further inside the limits on levels.
    repair_backoff_m: f64 = 0.005,
    /// The surrogate of a subproblem errs by about this much in a level, and aims that far inside the limits.
    subproblem_backoff_m: f64 = 0.03,
    /// A tank that is nearer its limit already aims to stay there, or at this share of that.
    least_backoff: f64 = 0.4,
    /// The share of that which is given up by the end of a round.
    backoff_release: f64 = 0.8,
    /// Early in a round, a rough simulation at this step stands in for a large network's fine one.
    proxy_step_s: u32 = 300,
    /// From this progress on, each timetable of a large network that seems to hold and to gain is simulated exactly.
    exact_from: f64 = 0.8,
    /// Before that, an exchange simulates exactly the first timetable that holds, and any that gains this share of the best cost.
    checked_gain: f64 = 0.02,
    /// The share of a time limit for one annealing of a whole network, and what is taken off it by a round's end.
    whole_time_share: [f64; 2] = [0.2, 0.15],
    /// The same for a subproblem or a repair.
    short_time_share: f64 = 0.03,

    // Annealing.

    /// The moves of one annealing, for each control in its group.
    moves_per_control: u32 = 3000,
    /// A search that goes on from another with a share of the usual work has that share of those, to this power.
    moves_exponent: f64 = 0.5,
    /// The highest temperature at which one starts.
    hottest: f64 = 2e-2,
    /// What that is multiplied by at the end of a round: on a whole network, and with subproblems.
    late_heat: [f64; 2] = [0.05, 0.2],
    /// Each step starts cooler by a random factor, from 1 down to this.
    heat_spread: f64 = 0.1,
    /// The temperature at which one ends.
    coldest: f64 = 1e-4,
    /// Where the surrogate follows the whole network it can tell smaller gains, and an annealing ends at this share of that.
    whole_cooling: f64 = 0.4,
    /// A repair has this many times fewer moves.
    repair_shortening: u32 = 6,
    /// It has at least this many.
    least_repair_moves: u32 = 1500,
    /// It starts at this many times the coldest temperature.
    repair_heat: f64 = 3.0,
    /// The temperature and the penalties change after this many moves.
    stage_moves: u32 = 64,
    /// There are at least this many such stages.
    least_stages: u32 = 10,
    /// It is cut off at this many times its share of the search, as when each move needs new solves.
    most_overrun: f64 = 2.0,
    /// How fast a broken limit's penalty rises: its logarithm gains about this much in a whole annealing.
    penalty_rate: f64 = 30.0,
    /// The most that it rises in a stage, as a share of itself.
    max_penalty_rise: f64 = 0.5,
    /// How fast it falls at first while its limit holds, as a share of how fast it rises.
    penalty_fall: f64 = 0.5,
    /// Its bounds, over its usual value.
    penalty_range: [f64; 2] = [0.3, 1000.0],
    /// In choosing the best timetable that an annealing met, a breach counts this many times its usual penalty.
    breach_factor: f64 = 100.0,
    /// On a subproblem, a result that seems dearer than its start by this many times the coldest temperature is dropped.
    dropped_loss: f64 = 5.0,
    /// A move is given up once it seems dearer than can be accepted, by this many times the coldest temperature.
    estimate_error: f64 = 30.0,
    /// The longest shift of a switch when an annealing starts.
    longest_shift_s: f64 = 4.0 * 3600.0,
    /// What that is multiplied by at its end.
    late_shift: f64 = 0.25,
    /// It is never under this many steps.
    least_longest_shift: f64 = 2.0,

    // Moves.

    /// How often a move is tried again if it breaks a control's rules.
    move_tries: u32 = 50,
    /// The weight of each [`super::moves::Move`], in its order.
    move_weights: [u32; 10] = [15, 35, 10, 13, 10, 5, 6, 6, 6, 4],
    /// The chance that a control with several settings has one changed instead.
    setting_chance: f64 = 0.4,
    /// A setting changes by up to its range over this.
    setting_divisor: f64 = 3.0,
    /// It changes for a whole run this many times as often as for each of four kinds of shorter span.
    whole_stretch_weight: i32 = 2,
    /// A span beside the start of a run is this many times as long as the others.
    edge_span_factor: u32 = 4,
    /// One copy of a stretch of time in this many takes a whole run or rest.
    whole_stretch_odds: u32 = 3,
    /// The chance that a run's length changes with its setting.
    resize_with_setting_chance: f64 = 0.25,
    /// What is added to each affinity in picking a partner, so that any control of the group may be one.
    base_affinity: f64 = 0.05,
    /// The chance that a change of running time is not balanced by another.
    unbalanced_chance: f64 = 0.1,
    /// The chance that the same control balances it, and not a partner.
    self_balance_chance: f64 = 0.55,
    /// The spread of the logarithm of the balancing time, for the same control and for a partner.
    balance_spread: [f64; 2] = [0.25, 1.0],
    /// The chance that the spread is wider.
    wide_spread_chance: f64 = 0.2,
    /// It is then this many times as wide.
    wide_spread: f64 = 2.0,
    /// The chance that a partner changes the same way, as a pump in series must.
    series_chance: f64 = 0.25,
    /// The chance that the balance is a new run or rest, and not the edge of one.
    new_run_chance: f64 = 0.12,
    /// The chance that a third control then changes too.
    chain_chance: f64 = 0.15,

    // The surrogate, and its cache of linearisations.

    /// The shortest and longest period for which demands are taken as steady.
    period_range_s: [u32; 2] = [900, 3600],
    /// On a small network, up to this many tanks have fine cells of level, and slopes for each period.
    max_fine_tanks: usize = 3,
    /// The fine cells in a tank's range with fewer tanks than that, and with that many.
    small_cells: [u64; 2] = [8, 5],
    /// With up to this many tanks, on a network that is not large, there are two cells. Otherwise there is one.
    max_two_cell_tanks: usize = 6,
    /// Slopes change little with demand, so without fine cells this many periods share theirs.
    periods_sharing_slopes: usize = 24,
    /// The effect of a full tank is inferred from the slopes if its inflow would stop within this much more level.
    max_inferred_rise_m: f64 = 15.0,
    /// Slopes are secants over this share of a cell.
    secant_share: f64 = 0.4,
    /// Levels are kept this far from the ends of a tank that is neither full nor empty.
    clearance_m: f64 = 0.002,
    /// A tank's area is its mean over this far either side of a level.
    area_span_m: f64 = 0.25,
    /// The head of a node that is cut off means nothing, and would swamp every slope. Slacks are held over this.
    deepest_slack: f64 = -20.0,
    /// A step of the surrogate may last this share of the time in which the quickest tank settles.
    steady_share: f64 = 0.4,
    /// A full tank that drains is soon refilled. The surrogate lets it drain for this long, or for one real step.
    refill_s: u32 = 600,
    /// In each period, a pressure is corrected towards the simulation's by at most this much.
    pressure_correction_m: f64 = 2.0,
    /// A limit this near a tank's floor is that it must not empty.
    floor_band_m: f64 = 0.02,
    /// The breach of a tank that is dry for an hour or more. Such a day cannot calibrate the surrogate.
    long_dry: f64 = 0.03,
    /// A cache with more numbers than this is emptied.
    max_cached_values: usize = 8_000_000,

    // Sensitivities.

    /// In how many periods each control's effect is measured.
    sensitivity_periods: usize = 3,
    /// Its later effect is the mean over this long.
    spreading_s: f64 = 12.0 * 3600.0,
    /// A tank is left out of a subproblem when it gets less than these shares of what each control moves: at once, and later.
    negligible_shares: [f64; 2] = [0.02, 0.03],
    /// Controls with a lower affinity are not grouped.
    least_affinity: f64 = 0.05,

    // Relax and round.

    /// The chance of this in place of a neighbourhood step, on a whole network with drives.
    relax_chance: f64 = 1.0,
    /// Each failure divides it by this.
    relax_divisor: f64 = 8.0,
    /// The share of the cost that a relaxation must promise. The step and the limit on starts often account for less.
    least_relaxed_saving: f64 = 0.02,
    /// The chance is divided by this when it promises less.
    unpromising_divisor: f64 = 8.0,
    /// Each relaxation is linearised about the rounding of the one before, this many times.
    relaxations: u32 = 4,
    /// Each one aims up to this much further inside the limits on levels.
    relax_backoff_m: f64 = 0.01,
    /// The rounded timetable is annealed from this many times under the highest temperature.
    rounded_cooling: f64 = 10.0,
    /// The share of the search that one relaxation may take.
    relax_share: f64 = 0.08,
    /// Each of its columns takes about this many trials to find.
    relax_trials: f64 = 6.0,
    /// The programme's solver then takes this much work for each.
    relax_column_work: f64 = 2000.0,
    /// How many combinations of one group's settings may be tried in a period, from the most that the work allows.
    relax_combinations: [usize; 4] = [256, 64, 16, 8],
    /// How many of a control's settings are tried.
    relax_settings: u32 = 5,
    /// Slopes are taken over this change of level.
    relax_shift_m: f64 = 0.1,
    /// A metre outside a limit on a level, in days' costs.
    relax_shortfall_price: f64 = 10.0,
    /// Smaller effects on a level are left out, which keeps the programme sparse.
    relax_least_rise_m: f64 = 1e-4,
    /// A rounding switches when its running time is half this far from the relaxation's, or half a step.
    rounding_band_s: f64 = 900.0,
    /// The band widens by this factor until the control's rules are kept.
    rounding_widening: f64 = 1.5,
    /// It does so this often at most.
    rounding_tries: i32 = 12,

    // The dynamic programme for a network with one tank.

    /// The share of the search that it may take.
    programme_share: f64 = 0.25,
    /// The fewest and most levels in its table.
    programme_levels: [usize; 2] = [30, 500],
    /// It switches no more often than this. Annealing then moves each switch.
    least_stage_s: u32 = 300,
    /// In it, a breach counts this many times its usual penalty.
    stage_penalty: f64 = 3.0,

    // Local search by full simulation.

    /// The chance of it in place of a neighbourhood step, on a small network with a time limit.
    local_chance: f64 = 0.3,
    /// It is used from this progress on.
    local_from: f64 = 0.55,
    /// It is used on a grid at least this coarse.
    local_least_step_s: u32 = 900,
    /// Its share of the time limit, each time.
    local_time_share: f64 = 0.08,
    /// Its temperature.
    local_heat: f64 = 6e-4,
    /// The fewest and most switches that it moves at once.
    local_switches: [i32; 2] = [2, 5],
    /// Each moves by fewer steps than this.
    local_shift_steps: f64 = 5.0,

    // Uncertain demand.

    /// The search sees this many draws.
    training_draws: usize = 250,
    /// They stand for this many times as many, spread evenly by their total demand.
    training_thinning: usize = 32,
    /// It aims this share of the permitted failures lower, since it fits a plan to the draws that it sees.
    training_caution: f64 = 0.1,
    /// The light demand that a surrogate follows is undercut by this share of as many draws as may fail.
    light_demand_share: f64 = 0.5,
}
