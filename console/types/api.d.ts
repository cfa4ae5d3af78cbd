// The fields of the API's messages that the console reads. The `.proto` files say what they mean.
declare namespace Api {
  /** What is not a number comes as "NaN" from the gateway, and as null in a report. */
  type Value = number | "NaN" | null;
  type Input = { upload: { name: string; sha256: string } } | { file: { name: string; content: string } };
  interface Diagnostic {
    file: string;
    line: number;
    message: string;
  }
  interface Failure {
    kind: string;
    message: string;
    diagnostics?: Diagnostic[];
  }
  interface Unit {
    symbol: string;
    size: number;
  }
  interface Units {
    length: Unit;
    flow: Unit;
    pressure: Unit;
  }
  interface Revision {
    name: string;
    revision: string;
    create_time: string;
  }
  interface Job {
    id: string;
    kind: string;
    group: string;
    name: string;
    state: string;
    create_time: string;
    progress?: { fraction: number; stage: string; best_cost?: number };
    failure?: Failure;
    inputs: { role: string; name: string; sha256: string }[];
  }

  interface Point {
    x: number;
    y: number;
  }
  interface Node {
    id: string;
    kind: string;
    elevation_m: number;
    place?: Point;
  }
  interface Link {
    id: string;
    kind: string;
    from_node: number;
    to_node: number;
    length_m: number;
    diameter_m: number;
    vertices: Point[];
    closed: boolean;
    reduces_pressure: boolean;
  }
  interface Description {
    nodes: Node[];
    links: Link[];
    units: Units;
    warnings: Diagnostic[];
  }

  interface Simulation {
    times_s: number[];
    nodes: { id: string; elevation_m: number; head_m: Value[] }[];
    links: { id: string; flow_m3_s: number[] }[];
    energy: { kwh: number; cost: number; peak_kw: number };
    pumps: { id: string; kwh: number; cost: number; running_s: number; starts: number }[];
    tanks: { id: string }[];
    summary: {
      lowest_pressure?: { id: string; time_s: number; pressure_m: number };
      duration_s: number;
      node_count: number;
      link_count: number;
    };
    units: Units;
    warnings: Diagnostic[];
  }
  interface Risk {
    times_s: number[];
    nodes: { id: string; pressure_mean_m: Value[]; pressure_std_m: Value[]; deficit_probability: number[] }[];
    tanks: { id: string; level_mean_m: number[]; level_std_m: number[] }[];
    most_at_risk: {
      id: string;
      time_s: number;
      pressure_mean_m: number;
      pressure_std_m: number;
      deficit_probability: number;
    }[];
    samples: number;
    summary: { cost_mean: number; cost_std: number };
    units: Units;
    warnings: Diagnostic[];
  }
  interface CheckReport {
    findings: { node_id: string; link_id: string; message: string }[];
    omitted: { count: number }[];
    warnings: Diagnostic[];
  }

  interface Run {
    start_s: number;
    end_s: number;
    speed?: number;
    setting?: number;
  }
  interface Runs {
    id: string;
    runs: Run[];
  }
  interface PumpPlan extends Runs {
    starts: number;
    kwh: number;
    cost: number;
    volume_m3: number;
    prices: { start_s: number; price_per_kwh: number }[];
  }
  interface TankPlan {
    id: string;
    start_level_m: number;
    end_level_m: number;
    min_level_m: number;
    max_level_m: number;
    target_level_m?: number;
    level_step_s: number;
    levels_m: number[];
  }
  interface Breach {
    element: string;
    time_s: number;
    message: string;
  }
  interface Plan {
    cost: number;
    currency: string;
    kwh: number;
    peak_kw: number;
    duration_s: number;
    start: string;
    pumps: PumpPlan[];
    valves: Runs[];
    tanks: TankPlan[];
    baseline?: {
      cost: number;
      kwh: number;
      saving: number;
      extra_stored_value: number;
      logged_from: string;
      breaches: Breach[];
      pumps: Runs[];
      tanks: { id: string; levels_m: number[] }[];
    };
    share_of_draws_held?: number;
    breaches: Breach[];
    switches: { id: string; time_s: number; running: boolean; reason: string }[];
    clock: { time_s: number; clock_s: number }[];
    units: Units;
    warnings: Diagnostic[];
    exported_network: string[];
    exported_runs: string[];
    exported_loads: string[];
  }
  interface ScheduleOptions {
    horizon?: { duration_s?: number; start?: string; zone?: string };
    step_s?: number;
    max_starts?: number;
    min_pressure_m?: number;
    time_limit_s?: number;
    best_effort?: boolean;
    explain?: boolean;
    confidence?: { probability: number; uncertainty?: { demand_cv: number; demand_correlation: number } };
  }
  interface ScheduleRequest {
    network: Input;
    tariffs: Input[];
    limits?: Input;
    side_file?: Input;
    options: ScheduleOptions;
  }
  interface Limits {
    tanks: Record<string, Record<string, number | undefined>>;
    pumps: Record<string, { off: Run[] }>;
  }

  interface Scheme {
    periods_s: number[];
    storages: SchemeObject[];
    structures: SchemeObject[];
    consumers: SchemeObject[];
    [field: string]: unknown;
  }
  interface SchemeObject {
    id: string;
    from?: string;
    to?: string;
    kind?: string;
    [field: string]: unknown;
  }
  interface Allocation {
    periods: { number: number; start_s: number; end_s: number }[];
    outcome: {
      cost: number;
      energy_cost: number;
      penalty_cost: number;
      structures: { id: string; flow_m3_s: number[]; energy_kwh: number }[];
      consumers: {
        id: string;
        flow_m3_s: number[];
        demand_m3_s: number[];
        volume_m3: number;
        demand_m3: number;
        share: number;
      }[];
      storages: { id: string; volume_m3: number[] }[];
    };
    limits: { id: string; kind: string; period: number; worth: number }[];
    season?: { outcome: { cost: number }; lapses: unknown[] };
    currency: string;
    warnings: Diagnostic[];
  }
  interface StationSetting {
    flow_m3_s: number;
    power_kw: number;
    running: {
      id: string;
      blade_angle_deg: number;
      speed: number;
      flow_m3_s: number;
      head_m: number;
      efficiency: number;
      power_kw: number;
    }[];
  }
  interface StationPlan {
    setting: StationSetting;
    present?: { saving_kw: number; meets_target: boolean };
    day?: {
      energy_kwh: number;
      starts: { id: string }[];
      periods: { start_s: number; end_s: number; target_m3_s: number; setting: StationSetting }[];
    };
    warnings: Diagnostic[];
  }

  interface NetworkFigures {
    lowest_pressure_m: number;
    mean_pressure_m: number;
    highest_pressure_m: number;
    highest_velocity_m_s: number;
    leakage_m3_per_day: number;
    energy_kwh_per_day: number;
  }
  interface Zoning {
    excess_m2: number;
    excess_before_m2: number;
    before: NetworkFigures;
    after: NetworkFigures;
    valves: { pipe: string; outlet_node: string; settings: { start_s: number; pressure_m: number }[] }[];
    closed_pipes: string[];
    boosters: { node: string; head_m: number }[];
    stations: {
      pumps: string[];
      periods: { start_s: number; outlet_head_m: number; running: string[]; speed: number; power_kw: number }[];
    }[];
    zones: { consumers: string[]; inlets: string[]; mean_pressure_before_m: number; mean_pressure_m: number }[];
    units: Units;
    warnings: Diagnostic[];
    exported_network: string[];
  }
  interface SizedPipe {
    id: string;
    length_m: number;
    diameter_mm: number;
    diameter_before_mm: number;
    kept: boolean;
    cost: number;
    velocity_m_s: number;
    velocity_before_m_s: number;
  }
  interface Design {
    cost: number;
    pipes: SizedPipe[];
    before?: NetworkFigures;
    after: NetworkFigures;
    units: Units;
    warnings: Diagnostic[];
    exported_network: string[];
  }
  interface PipeDiagnosis {
    id: string;
    velocity_m_s: number;
    loss_m_per_km: number;
    wasted_kwh_per_day: number;
    demand_lost_share?: number;
    critical: string[];
  }
  interface Diagnosis {
    pipes: PipeDiagnosis[];
    units?: Units;
    warnings: Diagnostic[];
  }

  interface Variant {
    name: string;
    network?: string;
    tariffs: string[];
  }
  interface Appraisal {
    plan: Plan;
    choices: { element: string; field: string; value: number }[];
    leakage_m3: number;
    low_pressure_risk: number;
    capital_cost: number;
    yearly_cost: number;
    lifetime_cost: number;
  }
}
