//! Generated towns of any size.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Blocks are this many junctions across. Mains run round each, and each block has a tank and a pump.
pub(crate) const BLOCK: usize = 16;
/// A tank's row, after its id.
pub(crate) const TANK: &str = "60 3 0.5 6 12 0";

/// A day in a town of `side` by `side` junctions, as an `.inp` file. Streets join every junction, and one in five closes
/// a loop. The seed picks the layout; with `extras` it also picks a friction law, valves, outflows and a rule.
pub(crate) fn town(side: usize, seed: u64, extras: bool) -> String {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let (law, roughness) = [("H-W", 120.0), ("D-W", 0.2), ("C-M", 0.012)][if extras { seed as usize % 3 } else { 0 }];
    let (mut junctions, mut pipes) = (Vec::new(), Vec::new());
    let [mut reservoirs, mut tanks, mut pumps, mut controls] = [const { Vec::new() }; 4];
    for (row, column) in (0..side).flat_map(|row| (0..side).map(move |column| (row, column))) {
        let id = format!("{row}-{column}");
        let (ground_m, demand_l_s) = (random.random_range(5.0..25.0), random.random_range(0.02..0.2));
        junctions.push(format!("J{id} {ground_m:.1} {demand_l_s:.3} day"));
        let joins_north = column == 0 || (row > 0 && random.random());
        let closes_loop = random.random_bool(0.2);
        let north = row.checked_sub(1).map(|above| ("N", above, column, column % BLOCK == 0, joins_north));
        let west = column.checked_sub(1).map(|left| ("W", row, left, row % BLOCK == 0, !joins_north));
        for (name, far_row, far_column, is_main, joins) in north.into_iter().chain(west) {
            let (length_m, diameter_mm) = (random.random_range(40..200), if is_main { 200 } else { 100 });
            if is_main || joins || closes_loop {
                pipes.push(format!("{name}{id} J{far_row}-{far_column} J{id} {length_m} {diameter_mm} {roughness}"));
            }
        }
        if row % BLOCK == 0 && column % BLOCK == 0 {
            reservoirs.push(format!("R{id} 10"));
            pumps.push(format!("U{id} R{id} J{id} HEAD lift"));
            tanks.push(format!("T{id} {TANK}"));
            pipes.push(format!("F{id} J{}-{column} T{id} 300 200 {roughness}", (row + BLOCK / 2).min(side - 1)));
            controls.push(format!("LINK U{id} OPEN IF NODE T{id} BELOW 2\nLINK U{id} CLOSED IF NODE T{id} ABOVE 5"));
        }
    }
    let sections = [
        ("JUNCTIONS", junctions),
        ("RESERVOIRS", reservoirs),
        ("TANKS", tanks),
        ("PIPES", pipes),
        ("PUMPS", pumps),
        ("CONTROLS", controls),
    ];
    let text: String = sections.map(|(name, rows)| format!("[{name}]\n{}\n", rows.join("\n"))).concat();
    let extras = if extras { self::extras(&mut random, roughness) } else { String::new() };
    format!(
        "{text}{extras}[CURVES]\nlift 50 58\n[PATTERNS]\nday 0.4 0.3 0.3 0.9 1.6 1.3 1.1 1 1.2 1.7 1.2 0.7\n\
         [ENERGY]\nGLOBAL PRICE 0.2\n[TIMES]\nDURATION 24\nPATTERN TIMESTEP 2\n[OPTIONS]\nUNITS LPS\nHEADLOSS {law}\n"
    )
}

/// A low zone behind a valve and a check valve.
fn extras(random: &mut Pcg64Mcg, roughness: f64) -> String {
    let valve = ["PRV 40", "PSV 45", "PBV 2", "FCV 1.5", "TCV 80", "PCV 30"][random.random_range(0..6)];
    let zone = format!(
        "[JUNCTIONS]\nZ1 2 1 day\nZ2 4 2 day\n[VALVES]\nV J2-0 Z1 100 {valve} 3\n\
         [PIPES]\nZ Z1 Z2 300 100 {roughness} 5\nC J0-2 Z2 2000 60 {roughness} 0 CV\n"
    );
    let options = [
        "[EMITTERS]\nJ1-1 0.2\nZ2 0.1\n",
        "[LEAKAGE]\nW0-1 2 0.01\nZ 1 0\n",
        "[OPTIONS]\nDEMAND MODEL PDA\nMINIMUM PRESSURE 10\nREQUIRED PRESSURE 50\n",
        "[RULES]\nRULE night\nIF SYSTEM CLOCKTIME >= 9 PM\nAND TANK T0-0 LEVEL BELOW 4\nTHEN PUMP U0-0 SETTING IS 1.1\n",
    ];
    options.into_iter().filter(|_| random.random()).fold(zone, |text, option| text + option)
}
