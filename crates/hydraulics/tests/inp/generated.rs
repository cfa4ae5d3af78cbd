//! Random valid files that between them use every feature of the format.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// `<a|b>` stands for one of its choices, and `{low high}` for a number between the two.
const TEMPLATE: &str = "\
[TITLE]
A generated town
[JUNCTIONS]
A {0 20} {0 9} <|Use|1>
B {0 20} <0|{-1 9}>
C {0 20}
D {0 20} {0 9} Use
E {0 20} {0 9}
F {0 20} {0 9}
[TANKS]
T {50 60} {2 4} {0 2} {4 8} {10 30} <|{0 50}|0 Bowl|0 * YES|0 Bowl NO>
[RESERVOIRS]
R {10 20} <|Speed>
[PUMPS]
Lift R A <HEAD One|HEAD Three|HEAD Many|POWER {5 50}> <|SPEED {0.8 1.2}|SPEED 0> <|PATTERN Speed>
[PIPES]
1 A B {9 900} {100 300} {90 140} <|{0 5}|0 CV|CV|{0 5} Open>
2 B T {9 900} {100 300} {90 140}
3 B C {9 900} {100 300} {90 140} <|Closed>
[VALVES]
V C D {100 300} <PRV|PSV|PBV|FCV|TCV|PCV> {1 60} <|{0 5}>
W E F {100 300} <GPV Loss|PCV {1 99} {1 5} Opening>
[PIPES]
4 D E {9 900} {100 300} {90 140}
5 F T {9 900} {100 300} {90 140}
[DEMANDS]
<|A {0 9} Use>
<|A {0 9}>
<|C 0 Use>
[EMITTERS]
<|D {0 2}>
[LEAKAGE]
<|2 {0 3} {0 0.1}>
[STATUS]
<|Lift CLOSED|Lift OPEN|Lift {0.8 1.2}>
<|V CLOSED|V OPEN|V {1 60}>
<|W CLOSED|W OPEN|4 5 OPEN>
[PATTERNS]
Use {0 2} {0 2} {0 2} {0 2} {0 2} {0 2} {0 2} {0 2} {0 2} <|{0 2}>
Speed {0.9 1.1} {0.9 1.1}
1 {0 2}
[CURVES]
One {20 60} {50 70}
Three 0 {80 90}
Three {20 30} {65 70}
Three {50 60} {20 30}
Many {1 9} {80 90}
Many {40 60} {20 30}
Bowl 0 {0 9}
Bowl {8 9} {900 2000}
Loss 0 0
Loss {50 90} {1 9}
Opening {10 40} {5 30}
Opening {60 90} {50 90}
Yield {1 20} {40 60}
Yield {30 60} {70 90}
[CONTROLS]
<|LINK Lift OPEN IF NODE T BELOW {2 3}|LINK Lift {0.8 1.2} IF NODE B ABOVE {20 60} DISABLED>
<|LINK V {1 60} AT TIME {0 12}|LINK 3 OPEN AT TIME 1:05|LINK W CLOSED AT TIME {1 700} MIN>
<|LINK Lift CLOSED AT CLOCKTIME {1 11} PM|LINK Lift 0 AT CLOCKTIME {0 23} DISABLED>
[RULES]
RULE First
IF <TANK T LEVEL|TANK T FILLTIME|TANK T DRAINTIME|NODE B PRESSURE|NODE B HEAD|NODE A DEMAND> <BELOW|ABOVE> {1 9}
<|OR SYSTEM TIME ABOVE {0 12}|AND SYSTEM CLOCKTIME BELOW {1 11} AM|OR SYSTEM DEMAND NOT {1 30}>
<|AND LINK 2 FLOW ABOVE {0 9}|OR VALVE V SETTING = {1 60}|AND VALVE V STATUS NOT ACTIVE|OR PUMP Lift STATUS IS OPEN>
THEN <PUMP Lift SETTING IS {0.8 1.2}|VALVE V SETTING IS {1 60}|PIPE 3 STATUS IS OPEN>
<|AND PIPE 4 STATUS IS OPEN>
<|ELSE PUMP Lift STATUS IS OPEN>
<|PRIORITY {0 5}>
<||DISABLED>
[ENERGY]
<|GLOBAL EFFIC {50 90}>
<|GLOBAL PRICE {0 1}>
<|GLOBAL PATTERN Use>
<|DEMAND CHARGE {0 9}>
<|PUMP Lift EFFIC Yield|PUMP Lift EFFIC Three>
<|PUMP Lift PRICE {0 1}>
<|PUMP Lift PATTERN 1>
[TIMES]
DURATION {0 24}
<|HYDRAULIC TIMESTEP {5 90} MIN>
<|PATTERN TIMESTEP {0.5 3}>
<|PATTERN START {0 9}>
<|REPORT TIMESTEP {0.5 3}>
<|REPORT START {0 9}>
<|RULE TIMESTEP {60 900} SEC>
<|START CLOCKTIME {1 11} PM>
<|STATISTIC NONE>
[OPTIONS]
UNITS <CFS|GPM|MGD|IMGD|AFD|LPS|LPM|MLD|CMH|CMD|CMS>
<|PRESSURE PSI|PRESSURE KPA|PRESSURE BAR|PRESSURE METERS|PRESSURE FEET>
HEADLOSS <H-W|H-W|D-W|C-M>
<|SPECIFIC GRAVITY {0.8 1.2}>
<|VISCOSITY {0.5 2}|VISCOSITY 1e-12>
<|PATTERN Use|PATTERN Absent>
<|DEMAND MULTIPLIER {0.5 2}>
<|DEMAND MODEL PDA>
<|MINIMUM PRESSURE {0 9}>
<|REQUIRED PRESSURE {10 30}>
<|PRESSURE EXPONENT {0.4 1}>
<|EMITTER EXPONENT {0.4 1}>
<|BACKFLOW ALLOWED NO>
<|HTOL {0.01 0.02}|QTOL {0.01 0.02}|HEADERROR {0.01 1}|FLOWCHANGE {0.01 1}>
<|QUALITY TRACE R|TRIALS 80>
[COORDINATES]
A {0 900} {0 900}
[TAGS]
<|LINK 1 iron>
[END]
";

pub(crate) fn file(seed: u64) -> String {
    let mut rng = Pcg64::seed_from_u64(seed);
    let chosen = fill(TEMPLATE, '<', '>', |choices| {
        (*choices.split('|').collect::<Vec<_>>().choose(&mut rng).unwrap()).to_owned()
    });
    fill(&chosen, '{', '}', |range| {
        let (low, high) = range.split_once(' ').unwrap();
        format!("{:.4}", rng.random_range(low.parse::<f64>().unwrap()..high.parse().unwrap()))
    })
}

fn fill(text: &str, open: char, close: char, mut value: impl FnMut(&str) -> String) -> String {
    let piece = |piece: &str| piece.split_once(close).map_or(piece.to_owned(), |(gap, rest)| value(gap) + rest);
    text.split(open).map(piece).collect()
}
