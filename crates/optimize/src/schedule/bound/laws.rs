//! Each link's law over a range of flows: the straight line that fits it, and how far it may be from that line.

use std::sync::LazyLock;

use qanat_hydraulics::model::{Command, HeadLossLaw, LinkKind, Model, Pipe, PumpDrive, ValveKind};

use super::Interval;
use super::zones::Pump;

/// The solver's floor on a slope, in m per m³/s. Here it is added, which moves no loss by its tolerance.
const LEAST_SLOPE: f64 = 1e-6;
const HAZEN_WILLIAMS: f64 = 1.852;
/// A link with a smaller flow is taken as still.
const TRICKLE_M3_S: f64 = 1e-5;
/// No chord from a flow to any other is flatter than this share of the tangent there. For a square it is √2 − 1.
const FLATTEST_SHARE: f64 = 0.41;

/// A range is widened to the flows at which the tangent has about this share of its line's slope.
const FLAT_SHARE: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) enum Law {
    Closed,
    /// A valve that regulates or follows a curve. It will do only where the demands alone decide its flow.
    Unknown,
    Friction(Friction),
    /// Its error holds at every flow that it can have in the box.
    Pump(Line),
}

/// The loss is `intercept_m` + `slope` · flow, plus something within `errors_m`.
#[derive(Clone, Copy, Default)]
pub(super) struct Line {
    pub intercept_m: f64,
    pub slope: f64,
    pub errors_m: Interval,
}

/// A loss that is a sum of powers of the flow from 1 to 2. For positive flows it is convex, and its slope is concave.
#[derive(Clone, Copy, Default)]
pub(super) struct Friction {
    /// The factors of the flow to Hazen and Williams's power, and of its square.
    resistance: f64,
    square: f64,
}

/// For each link, the friction of its length, and that of one velocity head.
pub(super) fn frictions(model: &Model) -> Option<Vec<(Friction, f64)>> {
    let options = &model.options;
    let is_square = match options.head_loss {
        HeadLossLaw::HazenWilliams => false,
        HeadLossLaw::ChezyManning => true,
        // Its loss is not convex where the flow turns turbulent.
        HeadLossLaw::DarcyWeisbach => return None,
    };
    let velocity_head = |diameter_m| {
        let mut fitting = Pipe::new(0.0, diameter_m, 1.0);
        fitting.minor_loss = 1.0;
        fitting.loss_m(options, 1.0)
    };
    let of_link = |kind: &LinkKind| match kind {
        LinkKind::Pipe(pipe) => {
            let own = Pipe::new(pipe.length_m, pipe.diameter_m, pipe.roughness).loss_m(options, 1.0);
            let [resistance, square] = if is_square { [0.0, own] } else { [own, 0.0] };
            (Friction { resistance, square }, velocity_head(pipe.diameter_m))
        }
        LinkKind::Valve(valve) => (Friction::default(), velocity_head(valve.diameter_m)),
        LinkKind::Pump(_) => Default::default(),
    };
    Some(model.links.iter().map(|link| of_link(&link.kind)).collect())
}

impl Law {
    /// Of any link but a running pump.
    pub(super) fn of(kind: &LinkKind, command: Command, (friction, velocity_head): (Friction, f64)) -> Self {
        let velocity_heads = match (kind, command) {
            (LinkKind::Pump(_), _) | (_, Command::Close) => return Self::Closed,
            (LinkKind::Pipe(pipe), Command::Open) => pipe.minor_loss,
            (LinkKind::Pipe(_), _) => return Self::Unknown,
            (LinkKind::Valve(valve), _) => match (&valve.kind, command) {
                (ValveKind::GeneralPurpose(_), _) => return Self::Unknown,
                (ValveKind::Throttle, Command::Set(own)) => own,
                (_, Command::Open) => valve.minor_loss,
                _ => return Self::Unknown,
            },
        };
        let square = friction.square + velocity_heads * velocity_head;
        if velocity_heads >= 0.0 { Self::Friction(Friction { square, ..friction }) } else { Self::Unknown }
    }

    /// Of a running pump whose lift is within `lifts_m`. `None` if it may deliver nothing there, or without limit.
    pub(super) fn of_pump(model: &Model, pump: &Pump, lifts_m: Interval) -> Option<Self> {
        let flow = |lift_m: f64| pump.curve.flow_m3_s(lift_m);
        let [most, least] = lifts_m.map(flow);
        let slope = (lifts_m[1] - lifts_m[0]) / (most - least);
        (least > 0.0 && lifts_m[1] <= pump.curve.ends().0 && most.is_finite() && slope.is_finite() && slope > 0.0)
            .then_some(())?;
        let intercept_m = -lifts_m[0] - slope * most;
        let error_m = |lift_m: f64| -lift_m - intercept_m - slope * flow(lift_m);
        let mut breaks_m = vec![lifts_m[1]];
        if let Some(PumpDrive::Head(curve)) = model[pump.link].pump().map(|own| &own.drive) {
            let points_m = curve.points.iter().map(|point| pump.speed * pump.speed * point.1);
            breaks_m.extend(points_m.filter(|own| lifts_m[0] < *own && *own < lifts_m[1]));
        }
        breaks_m.push(lifts_m[0]);
        // Between its points a curve bends one way, so it is nowhere twice as far from its chord as in the middle.
        let mut errors_m = [0.0_f64; 2];
        for pair in breaks_m.windows(2) {
            let ends_m = [error_m(pair[0]), error_m(pair[1])];
            let sag_m = 2.0 * error_m(f64::midpoint(pair[0], pair[1])) - ends_m[0] - ends_m[1];
            errors_m[0] = errors_m[0].min(ends_m[0].min(ends_m[1]) + sag_m.min(0.0));
            errors_m[1] = errors_m[1].max(ends_m[0].max(ends_m[1]) + sag_m.max(0.0));
        }
        Some(Self::Pump(Line { intercept_m, slope, errors_m }.centred()))
    }
}

impl Line {
    fn centred(self) -> Self {
        let middle_m = f64::midpoint(self.errors_m[0], self.errors_m[1]);
        Self { intercept_m: self.intercept_m + middle_m, errors_m: self.errors_m.map(|own| own - middle_m), ..self }
    }
}

/// How a link's loss stands to a line: within `errors_m` over a range of flows, and along some chord beyond that.
#[derive(Clone, Copy)]
pub(super) struct Sector {
    pub errors_m: Interval,
    /// The line's.
    slope: f64,
    /// The least and the greatest tangent at the range's ends.
    tangents: Interval,
    /// From the range to no flow, which is infinite if it is inside, and the greatest size of a flow in the range.
    nearest_m3_s: f64,
    farthest_m3_s: f64,
}

impl Sector {
    /// The slopes of the line, and of all chords that lead out of the range by no more than `longest_m3_s`.
    pub(super) fn slopes(&self, longest_m3_s: f64) -> Interval {
        let [flat, steep] = self.tangents;
        let flat_share = if self.nearest_m3_s.is_finite() { 1.0 - longest_m3_s / self.nearest_m3_s } else { 1.0 };
        let steep = steep * (1.0 + longest_m3_s / (2.0 * self.farthest_m3_s));
        [(flat * flat_share.max(FLATTEST_SHARE)).min(self.slope), steep.max(self.slope)]
    }

    pub(super) fn error_m(&self) -> f64 {
        self.errors_m[1].max(-self.errors_m[0])
    }

    /// About the error that it gives in a loop of its own.
    fn harm_m(&self) -> f64 {
        self.error_m() * self.slope / self.slopes(self.error_m() / self.slope)[0]
    }
}

impl Friction {
    /// The loss and its slope.
    fn at(self, flow_m3_s: f64) -> (f64, f64) {
        let size = flow_m3_s.abs();
        let (friction, square) = (self.resistance * hazen_williams_chord(size), self.square * size);
        ((friction + square + LEAST_SLOPE) * flow_m3_s, HAZEN_WILLIAMS * friction + 2.0 * square + LEAST_SLOPE)
    }

    /// The line that is near it over a range of flows.
    pub(super) fn fit(self, [low, high]: Interval) -> Line {
        let (middle, half) = (f64::midpoint(low, high), (high - low) / 2.0);
        // Two such flows put the line about as far from a square's middle as from its ends, on either side of no flow.
        let half = half.max(TRICKLE_M3_S);
        let offset = half * (0.71 + 0.12 * (1.0 - middle.abs() / half).max(0.0));
        let [below_m, above_m] = [middle - offset, middle + offset].map(|flow| self.at(flow).0);
        let slope = (above_m - below_m) / (2.0 * offset);
        Line { intercept_m: f64::midpoint(below_m, above_m) - slope * middle, slope, errors_m: [0.0; 2] }
    }

    /// For a range that holds these flows.
    pub(super) fn against(self, line: Line, [low, high]: Interval) -> Sector {
        // Chords that begin near no flow may be flat. A range that reaches past it on both sides has none.
        let flat_m3_s = FLAT_SHARE * ((low + high).abs() / 2.0).max(0.4 * (high - low) / 2.0).max(TRICKLE_M3_S);
        let wider = || self.sector(line, [low.min(-flat_m3_s), high.max(flat_m3_s)]);
        if low <= 0.0 && 0.0 <= high {
            return wider();
        }
        let own = self.sector(line, [low, high]);
        let wider = (own.nearest_m3_s < flat_m3_s).then(wider);
        wider.filter(|wider| wider.harm_m() < own.harm_m()).unwrap_or(own)
    }

    /// Neither end of the range is at no flow.
    fn sector(self, line: Line, [low, high]: Interval) -> Sector {
        let error_m = |flow: f64, loss_m: f64| loss_m - line.intercept_m - line.slope * flow;
        let [at_low, at_high, at_zero] = [(low, self.at(low)), (high, self.at(high)), (0.0, (0.0, LEAST_SLOPE))];
        let (crosses, mut errors_m) = (low < 0.0 && 0.0 < high, [f64::INFINITY, f64::NEG_INFINITY]);
        let parts: &[_] = if crosses { &[[at_low, at_zero], [at_zero, at_high]] } else { &[[at_low, at_high]] };
        // On one side of no flow it lies between its chord and any tangent.
        for &[(first, (first_m, first_slope)), (last, (last_m, last_slope))] in parts {
            let along = (line.slope - first_slope) / (last_slope - first_slope);
            let touch = first + (last - first) * if along > 0.0 { along.min(1.0) } else { 0.0 };
            let (touch_m, tangent) = self.at(touch);
            for (flow, loss_m) in [(first, first_m), (last, last_m)] {
                for own_m in [error_m(flow, loss_m), error_m(flow, touch_m + tangent * (flow - touch))] {
                    errors_m = [errors_m[0].min(own_m), errors_m[1].max(own_m)];
                }
            }
        }
        let [near, far] = if low.abs() < high.abs() { [at_low, at_high] } else { [at_high, at_low] };
        let nearest_m3_s = if crosses { f64::INFINITY } else { near.0.abs() };
        Sector { errors_m, slope: line.slope, tangents: [near.1.1, far.1.1], nearest_m3_s, farthest_m3_s: far.0.abs() }
    }
}

/// A size to the power of 0.852, within 1e-9 of it. It is from tables, as a box takes some thousands.
fn hazen_williams_chord(size: f64) -> f64 {
    const POWER: f64 = HAZEN_WILLIAMS - 1.0;
    const LEAST_EXPONENT: u64 = 1023 - 96;
    static TABLES: LazyLock<([f64; 128], [f64; 256])> = LazyLock::new(|| {
        let of_exponent = |at: usize| libm::pow(f64::from_bits((at as u64 + LEAST_EXPONENT) << 52), POWER);
        (std::array::from_fn(of_exponent), std::array::from_fn(|at| libm::pow(1.0 + (at as f64 + 0.5) / 256.0, POWER)))
    });
    let (bits, (of_exponents, of_mantissas)) = (size.to_bits(), &*TABLES);
    let Some(of_exponent) = of_exponents.get((bits >> 52).wrapping_sub(LEAST_EXPONENT) as usize) else {
        return libm::pow(size, POWER);
    };
    let rest = size / f64::from_bits(bits >> 44 << 44 | 1 << 43) - 1.0;
    of_exponent * of_mantissas[(bits >> 44 & 255) as usize] * (1.0 + rest * POWER * (1.0 + rest * (POWER - 1.0) / 2.0))
}
