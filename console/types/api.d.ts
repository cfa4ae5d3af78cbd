// Generated from the API's descriptors by tests/cli/console_types.rs. The .proto files say what each field means.

declare namespace Api {
  /** What is not a number comes as "NaN" from the gateway, and as null in a report. */
  type Value = number | "NaN" | null;
  interface Input {
    file?: File;
    reference?: string;
    upload?: Upload;
    epanet_version: string;
  }
  interface File {
    name: string;
    content: string;
  }
  interface Upload {
    name: string;
    sha256: string;
  }
  interface Diagnostic {
    file: string;
    line: number;
    element: string;
    message: string;
    field?: FieldFault;
  }
  interface FieldFault {
    name: string;
    value?: number;
    least?: number;
    most?: number;
    breach: string;
    excess?: number;
  }
  interface Failure {
    kind: FailureKind;
    message: string;
    diagnostics: Diagnostic[];
  }
  interface PriceMapping {
    unit: string;
    time_column: string;
    price_column: string;
    time_marks: TimeMarks;
  }
  interface DispatchOptions {
    target_m3_s?: number;
    out_of_service: string[];
  }
  interface StationPlan {
    setting: StationSetting;
    proved: boolean;
    present?: PresentSetting;
    day?: StationDay;
    warnings: Diagnostic[];
  }
  interface StationSetting {
    flow_m3_s: number;
    power_kw: number;
    running: RunningUnit[];
  }
  interface RunningUnit {
    id: string;
    blade_angle_deg: number;
    speed: number;
    flow_m3_s: number;
    head_m: number;
    efficiency: number;
    power_kw: number;
  }
  interface PresentSetting {
    setting: StationSetting;
    saving_kw: number;
    meets_target: boolean;
  }
  interface StationDay {
    energy_kwh: number;
    unlimited_energy_kwh: number;
    periods: StationPeriod[];
    starts: UnitStarts[];
  }
  interface StationPeriod {
    start_s: number;
    end_s: number;
    target_m3_s: number;
    static_head_m: number;
    setting: StationSetting;
  }
  interface UnitStarts {
    id: string;
    starts: number;
  }
  interface Units {
    length: Unit;
    flow: Unit;
    pressure: Unit;
  }
  interface Unit {
    symbol: string;
    size: number;
  }
  interface Uncertainty {
    demand_cv: number;
    demand_correlation: number;
  }
  interface AllocateOptions {
    supply: Supply;
    start: string;
    zone: string;
    area: string;
    station_ids: string[];
    uncertainty?: Uncertainty;
    confidence?: number;
    replan_periods?: number;
    season: boolean;
    seed: string;
    price_mapping?: PriceMapping;
  }
  interface Allocation {
    periods: AllocationPeriod[];
    outcome: SchemeOutcome;
    limits: BindingLimit[];
    season?: Season;
    currency: string;
    warnings: Diagnostic[];
  }
  interface AllocationPeriod {
    number: number;
    start_s: number;
    end_s: number;
  }
  interface SchemeOutcome {
    cost: number;
    energy_cost: number;
    penalty_cost: number;
    structures: StructureFlows[];
    consumers: ConsumerFlows[];
    storages: StorageVolumes[];
    spells: StationSpell[];
  }
  interface StructureFlows {
    id: string;
    flow_m3_s: number[];
    volume_m3: number;
    energy_kwh: number;
  }
  interface ConsumerFlows {
    id: string;
    flow_m3_s: number[];
    demand_m3_s: number[];
    volume_m3: number;
    demand_m3: number;
    share: number;
  }
  interface StorageVolumes {
    id: string;
    volume_m3: number[];
    margin_m3: number[];
    water_value_per_m3: number[];
  }
  interface StationSpell {
    id: string;
    period: number;
    start_s: number;
    end_s: number;
    setting: StationSetting;
  }
  interface BindingLimit {
    id: string;
    kind: LimitKind;
    period: number;
    value: number;
    worth: number;
  }
  interface Season {
    outcome: SchemeOutcome;
    lapses: Lapse[];
    eased_periods: number[];
  }
  interface Lapse {
    id: string;
    kind: LapseKind;
    period: number;
    volume_m3: number;
  }
  interface ReadingFlag {
    tag: string;
    fault: ReadingFault;
    message: string;
  }
  interface Validation {
    start: string;
    duration_s: number;
    errors: TagError[];
    demand_factor: number;
    pumps: PumpFit[];
    flags: ReadingFlag[];
    units: Units;
    warnings: Diagnostic[];
  }
  interface TagError {
    tag: string;
    element: string;
    quantity: TagQuantity;
    readings: number;
    mean_error: number;
    rms_error: number;
    worst_error: number;
    fitted_rms_error: number;
  }
  interface PumpFit {
    id: string;
    head_factor: number;
    power_factor?: number;
  }
  interface Calibration {
    fit_to_plan: boolean;
    objections: string[];
    findings: string[];
    fitted_from: string;
    fitted_until: string;
    tested_from: string;
    tested_until: string;
    first_day: string;
    figures: FittedFigure[];
    errors: TagTrial[];
    exported_network: string[];
    exported_demands: string[];
    drafted_tags: string;
    units: Units;
    warnings: Diagnostic[];
  }
  interface FittedFigure {
    kind: FigureKind;
    name: string;
    estimate: number;
    uncertainty: number;
    told: boolean;
    applied?: number;
  }
  interface TagTrial {
    tag: string;
    element: string;
    quantity: TagQuantity;
    readings: number;
    given_error: number;
    calibrated_error: number;
  }
  interface DemandForecast {
    start: string;
    step_s: number;
    flow_m3_s: number[];
    std_m3_s: number[];
    clock_s: number[];
    daily_cv: number;
    tested_days: number;
    error: number;
    last_week_error: number;
    history_days: number;
    missing_hours: number;
    outlier_hours: number;
    warnings: Diagnostic[];
    low_m3_s: number[];
    high_m3_s: number[];
    districts: DemandForecast[];
    tag: string;
    zone: string;
  }
  interface JobOptions {
    idempotency_key: string;
    group: string;
    name: string;
    urgent: boolean;
  }
  interface Job {
    id: string;
    kind: string;
    group: string;
    name: string;
    state: JobState;
    progress?: Progress;
    failure?: Failure;
    inputs: JobInput[];
    attempts: number;
    finish_requested: boolean;
    version: string;
    create_time: string;
    start_time?: string;
    end_time?: string;
  }
  interface Progress {
    fraction: number;
    stage: string;
    best_cost?: number;
  }
  interface JobInput {
    role: string;
    name: string;
    sha256: string;
  }
  interface UploadFileRequest {
    name: string;
    chunk: string;
  }
  interface UploadFileResponse {
    upload?: Upload;
  }
  interface GetJobRequest {
    id: string;
  }
  interface GetJobResponse {
    job: Job;
  }
  interface ListJobsRequest {
    group: string;
    state: JobState;
    page_size: number;
    page_token: string;
  }
  interface ListJobsResponse {
    jobs: Job[];
    next_page_token: string;
  }
  interface WatchJobRequest {
    id: string;
  }
  interface WatchJobResponse {
    job: Job;
  }
  interface WatchJobsRequest {
    group: string;
    resume_token: string;
  }
  interface WatchJobsResponse {
    job: Job;
    resume_token: string;
  }
  interface CancelJobRequest {
    id: string;
  }
  interface CancelJobResponse {
    job: Job;
  }
  interface FinishJobRequest {
    id: string;
  }
  interface FinishJobResponse {
    job: Job;
  }
  interface RetryJobRequest {
    id: string;
  }
  interface RetryJobResponse {
    job: Job;
  }
  interface DeleteJobsRequest {
    tenant: string;
  }
  interface DeleteJobsResponse {
    deleted: string;
  }
  interface AnnouncePlansRequest {
    group: string;
    start: string;
    planned: number;
    failed: number;
    late_prices: number;
  }
  interface AnnouncePlansResponse {
  }
  interface Savings {
    from: string;
    until: string;
    currency: string;
    objection: string;
    total?: Saving;
    meters: Saving[];
    demand_charges?: Saving;
    months: Saving[];
    coverage: number;
    demand_m3?: number;
    check?: BaselineCheck;
    basis: string[];
    warnings: Diagnostic[];
    baseline_holds: boolean;
  }
  interface Saving {
    name: string;
    paid: number;
    baseline: number;
    saving: number;
    uncertainty: number;
    paid_kwh: number;
    baseline_kwh: number;
    paid_carbon_kg?: number;
    baseline_carbon_kg?: number;
    pumps: string[];
    evidence: EnergyEvidence;
  }
  interface BaselineCheck {
    days: number;
    bias: number;
    scatter: number;
  }
  interface Horizon {
    duration_s?: number;
    start: string;
    zone: string;
  }
  interface ClockReading {
    time_s: number;
    clock_s: number;
  }
  interface Price {
    start_s: number;
    price_per_kwh: number;
  }
  interface TariffRequest {
    tariff?: Input;
    options?: TariffOptions;
    job: JobOptions;
    more_tariffs: Input[];
  }
  interface TariffResponse {
    job: Job;
  }
  interface GetTariffRequest {
    job_id: string;
  }
  interface GetTariffResponse {
    part?: PriceList;
  }
  interface TariffOptions {
    horizon?: Horizon;
    area: string;
    more_areas: string[];
    price_mappings: PriceMapping[];
  }
  interface PriceList {
    prices: Price[];
    currency: string;
    format: string;
    duration_s: number;
    clock: ClockReading[];
    warnings: Diagnostic[];
    demand_windows: DemandWindow[];
  }
  interface DemandWindow {
    charge: number;
    start_s: number;
    end_s: number;
    price_per_kw: number;
    above_kw: number;
  }
  interface ScheduleRequest {
    network?: Input;
    tariffs: Input[];
    limits?: Input;
    options?: ScheduleOptions;
    job: JobOptions;
    side_file?: Input;
    forecast?: Input;
    previous_plan?: Input;
    telemetry?: Input;
    log?: Input;
    tags?: Input;
    series: Input[];
    carbon?: Input;
    previous_job_id: string;
    site_state?: Input;
  }
  interface ScheduleResponse {
    job: Job;
  }
  interface GetScheduleRequest {
    job_id: string;
  }
  interface GetScheduleResponse {
    part?: Plan;
  }
  interface VerifyPlanRequest {
    schedule?: ScheduleRequest;
    plan: Input;
    plan_job_id: string;
  }
  interface VerifyPlanResponse {
    job: Job;
  }
  interface GetVerifyPlanRequest {
    job_id: string;
  }
  interface GetVerifyPlanResponse {
    part?: Plan;
  }
  interface BacktestRequest {
    schedule?: ScheduleRequest;
    replan_every_s?: number;
    error_cv?: number;
    error_correlation?: number;
  }
  interface BacktestResponse {
    job: Job;
  }
  interface GetBacktestRequest {
    job_id: string;
  }
  interface GetBacktestResponse {
    part?: BacktestReport;
  }
  interface BacktestReport {
    outcome: Plan;
    plans: number;
    best_efforts: number;
    demand_factors: number[];
  }
  interface ValidateRequest {
    network?: Input;
    side_file?: Input;
    log?: Input;
    tags?: Input;
    horizon?: Horizon;
    job: JobOptions;
  }
  interface ValidateResponse {
    job: Job;
  }
  interface GetValidateRequest {
    job_id: string;
  }
  interface GetValidateResponse {
    part?: Validation;
  }
  interface CalibrateRequest {
    network?: Input;
    side_file?: Input;
    log?: Input;
    tags?: Input;
    options?: CalibrateOptions;
    job: JobOptions;
  }
  interface CalibrateOptions {
    horizon?: Horizon;
    first_day: Weekday;
    test_from: string;
  }
  interface CalibrateResponse {
    job: Job;
  }
  interface GetCalibrateRequest {
    job_id: string;
  }
  interface GetCalibrateResponse {
    part?: Calibration;
  }
  interface MeasureSavingsRequest {
    network?: Input;
    side_file?: Input;
    log?: Input;
    tags?: Input;
    tariffs: Input[];
    carbon?: Input;
    options?: SavingsOptions;
    job: JobOptions;
  }
  interface SavingsOptions {
    from: string;
    until: string;
    since: string;
    zone: string;
    areas: string[];
    price_mappings: PriceMapping[];
    first_day: Weekday;
    demand_charge_per_kw?: number;
    carbon_column: string;
  }
  interface MeasureSavingsResponse {
    job: Job;
  }
  interface GetMeasureSavingsRequest {
    job_id: string;
  }
  interface GetMeasureSavingsResponse {
    part?: Savings;
  }
  interface ForecastRequest {
    history?: Input;
    options?: ForecastOptions;
    job: JobOptions;
    weather?: Input;
    holidays?: Input;
  }
  interface ForecastResponse {
    job: Job;
  }
  interface GetForecastRequest {
    job_id: string;
  }
  interface GetForecastResponse {
    part?: DemandForecast;
  }
  interface ForecastOptions {
    horizon?: Horizon;
    tag: string;
    unit: string;
    holidays: string[];
    all_districts: boolean;
    districts: Record<string, string>;
  }
  interface ScheduleOptions {
    horizon?: Horizon;
    areas: string[];
    demand_charge_per_kw: number;
    step_s?: number;
    max_starts?: number;
    min_pressure_m?: number;
    confidence?: Confidence;
    best_effort: boolean;
    seed: string;
    time_limit_s?: number;
    export: boolean;
    margin?: number;
    now: string;
    readings: Reading[];
    explain: boolean;
    fallback: boolean;
    export_runs: boolean;
    export_loads: boolean;
    export_fallback: boolean;
    fill_late_prices: boolean;
    as_today: boolean;
    first_day: Weekday;
    keep_file_clock: boolean;
    start_cost: number;
    price_mappings: PriceMapping[];
    omit_file_demand_charges: boolean;
    set_points: boolean;
    carbon_column: string;
    carbon_price_per_tonne: number;
    prove: boolean;
  }
  interface Reading {
    tag: string;
    time: string;
    value: number;
  }
  interface Confidence {
    probability: number;
    uncertainty?: Uncertainty;
  }
  interface Plan {
    cost: number;
    demand_cost: number;
    water_cost: number;
    cost_at_file_step: number;
    currency: string;
    kwh: number;
    peak_kw: number;
    pumps: PumpPlan[];
    valves: ValvePlan[];
    tanks: TankPlan[];
    baseline?: Baseline;
    share_of_draws_held?: number;
    breaches: Breach[];
    duration_s: number;
    clock: ClockReading[];
    units: Units;
    warnings: Diagnostic[];
    exported_network: string[];
    start: string;
    volume_m3: number;
    safety_cost?: number;
    meters: MeterPlan[];
    switches: Switch[];
    fallback?: Fallback;
    changed_s?: number;
    flags: ReadingFlag[];
    exported_runs: string[];
    exported_loads: string[];
    exported_fallback: string[];
    late_prices: boolean;
    estimated_gap?: number;
    holds?: boolean;
    keep_controls: boolean;
    start_cost: number;
    demand_range?: DemandRange;
    no_saving_reason: string;
    set_points?: SetPoints;
    quality: QualityPlan[];
    onsite_saving: number;
    carbon_kg?: number;
    carbon_cost: number;
    lower_bound?: number;
    no_bound_reason: string;
  }
  interface QualityPlan {
    name: string;
    unit: string;
    is_minimum: boolean;
    bound: number;
    value: number;
    node: string;
    time_s: number;
    today_value?: number;
    cost?: number;
  }
  interface SetPoints {
    pumps: PumpSetPoints[];
    cases: DemandCase[];
    replanned_saving_share?: number;
    sheet: string;
  }
  interface PumpSetPoints {
    id: string;
    tank: string;
    bands: SetPointBand[];
    today_start_level_m?: number;
    today_stop_level_m?: number;
  }
  interface SetPointBand {
    clock_s: number;
    start_level_m: number;
    stop_level_m: number;
    speed: number;
  }
  interface DemandCase {
    demand_factors: number[];
    cost: number;
    today_cost: number;
    saving?: number;
    starts: number;
    today_starts: number;
  }
  interface DemandRange {
    lowest_factor: number;
    highest_factor: number;
    failure: string;
    failure_below: string;
    assurance: string;
  }
  interface MeterPlan {
    id: string;
    loads: MeterLoad[];
    battery: BatteryPower[];
  }
  interface BatteryPower {
    start_s: number;
    charge_kw: number;
    stored_kwh: number;
  }
  interface MeterLoad {
    start_s: number;
    kw: number;
  }
  interface Switch {
    id: string;
    time_s: number;
    running: boolean;
    cause: SwitchCause;
    reason: string;
  }
  interface Fallback {
    triggers: LevelTrigger[];
    outcome: Baseline;
  }
  interface LevelTrigger {
    pump: string;
    tank: string;
    start_level_m: number;
    stop_level_m: number;
    speed: number;
  }
  interface PumpPlan {
    id: string;
    runs: PumpRun[];
    starts: number;
    kwh: number;
    cost: number;
    volume_m3: number;
    prices: Price[];
    history: PastState[];
  }
  interface PastState {
    time_s: number;
    running: boolean;
  }
  interface PumpRun {
    start_s: number;
    end_s: number;
    speed: number;
  }
  interface ValvePlan {
    id: string;
    runs: ValveRun[];
  }
  interface ValveRun {
    start_s: number;
    end_s: number;
    setting?: number;
  }
  interface TankPlan {
    id: string;
    start_level_m: number;
    lowest_level_m: number;
    highest_level_m: number;
    end_level_m: number;
    target_level_m?: number;
    level_step_s: number;
    levels_m: number[];
    min_level_m: number;
    max_level_m: number;
    today_lowest_level_m?: number;
    full_s: number;
    age_s?: number;
    today_age_s?: number;
  }
  interface Baseline {
    cost: number;
    kwh: number;
    extra_stored_m3: number;
    extra_stored_value: number;
    saving: number;
    breaches: Breach[];
    volume_m3: number;
    starts: number;
    logged_from: string;
    pumps: BaselinePump[];
    tanks: TankPlan[];
    saving_from_hours: number;
    saving_from_energy: number;
    saving_from_tanks: number;
    start_cost: number;
    carbon_kg?: number;
  }
  interface BaselinePump {
    id: string;
    runs: Interval[];
  }
  interface Interval {
    start_s: number;
    end_s: number;
  }
  interface Breach {
    kind: BreachKind;
    element: string;
    time_s: number;
    amount: number;
    message: string;
    remedy: string;
  }
  interface ListVariantsRequest {
    variants?: File;
  }
  interface ListVariantsResponse {
    variants: Variant[];
  }
  interface Variant {
    name: string;
    network?: string;
    tariffs: string[];
  }
  interface AppraiseRequest {
    schedule?: ScheduleRequest;
    variants?: Input;
    variant: string;
    other_network?: Input;
  }
  interface AppraiseResponse {
    job: Job;
  }
  interface GetAppraiseRequest {
    job_id: string;
  }
  interface GetAppraiseResponse {
    part?: Appraisal;
  }
  interface Appraisal {
    plan: Plan;
    choices: Choice[];
    leakage_m3: number;
    low_pressure_risk: number;
    capital_cost: number;
    yearly_cost: number;
    lifetime_cost: number;
  }
  interface Choice {
    element: string;
    field: string;
    value: number;
    cost: number;
  }
  interface SiteTag {
    name: string;
    kind: TagKind;
    element: string;
    unit: string;
  }
  interface PutSiteRequest {
    name: string;
    schedule?: ScheduleRequest;
    zone: string;
    mode: ControlMode;
    modes: Record<string, ControlMode>;
    tags: SiteTag[];
    replan_every_s?: number;
    stale_after_s?: number;
    effort?: number;
  }
  interface PutSiteResponse {
    site?: Site;
    warnings: Diagnostic[];
  }
  interface GetSiteProblemRequest {
    site: string;
  }
  interface GetSiteProblemResponse {
    schedule?: ScheduleRequest;
  }
  interface CommitPowerRequest {
    site: string;
    start: string;
    slot_s: number;
    window_kw: number[];
    adds: boolean;
    reason: string;
  }
  interface CommitPowerResponse {
    site?: Site;
  }
  interface ListSitesRequest {
    page_size: number;
    page_token: string;
  }
  interface ListSitesResponse {
    sites: Site[];
    next_page_token: string;
  }
  interface GetSiteRequest {
    name: string;
  }
  interface GetSiteResponse {
    site?: Site;
  }
  interface DeleteSitesRequest {
    name: string;
    tenant: string;
  }
  interface DeleteSitesResponse {
    deleted: number;
  }
  interface Site {
    name: string;
    stage: SiteStage;
    time?: string;
    zone: string;
    length: Unit;
    currency: string;
    tanks: SiteTank[];
    links: SiteLink[];
    plan?: SitePlan;
    proposed_plan?: SitePlan;
    alarms: SiteAlarm[];
    sample_times: string[];
  }
  interface SiteTank {
    id: string;
    level_m?: number;
    estimated: boolean;
    bottom_m: number;
    top_m: number;
    min_level_m: number;
    max_level_m: number;
    measured_m: Value[];
    planned_m: Value[];
  }
  interface SiteLink {
    id: string;
    is_pump: boolean;
    commandable: boolean;
    mode: ControlMode;
    running?: boolean;
    available: boolean;
    command?: Order;
    source: CommandSource;
    held_running?: boolean;
    held_until?: string;
    starts: number;
    history: Order[];
  }
  interface Order {
    time?: string;
    running: boolean;
    setting?: number;
  }
  interface SitePlan {
    number: number;
    start_time?: string;
    end_time?: string;
    cost: number;
    demand_factor: number;
    breaches: string[];
    links: PlannedLink[];
    tanks: PlannedTank[];
    level_step_s: number;
    prices: Price[];
  }
  interface PlannedLink {
    id: string;
    orders: Order[];
  }
  interface PlannedTank {
    id: string;
    levels_m: number[];
  }
  interface SiteAlarm {
    kind: AlarmKind;
    element: string;
    message: string;
    since?: string;
  }
  interface SiteReading {
    tag: string;
    value?: number;
    time?: string;
  }
  interface LinkStatus {
    may_write: boolean;
    write_fault: string;
  }
  interface ReportReadingsRequest {
    site: string;
    time?: string;
    readings: SiteReading[];
    link?: LinkStatus;
  }
  interface ReportReadingsResponse {
    commands: SiteCommand[];
    valid_s: number;
    clock_s: number;
    unknown_tags: string[];
    planning: boolean;
  }
  interface SiteCommand {
    id: string;
    running: boolean;
    setting?: number;
    fallback?: LinkFallback;
  }
  interface LinkFallback {
    level_tag: string;
    level_scale: number;
    level_offset_m: number;
    fills: boolean;
    bands: SetPointBand[];
    min_rest_s: number;
    off: Interval[];
  }
  interface ReviewPlanRequest {
    site: string;
    number: number;
    approve: boolean;
    reason: string;
  }
  interface ReviewPlanResponse {
    site?: Site;
  }
  interface SetModeRequest {
    site: string;
    ids: string[];
    mode: ControlMode;
    reason: string;
  }
  interface SetModeResponse {
    site?: Site;
  }
  interface HoldPumpRequest {
    site: string;
    id: string;
    running?: boolean;
    duration_s?: number;
    reason: string;
  }
  interface HoldPumpResponse {
    site?: Site;
  }
  interface AuditEntry {
    number: number;
    time?: string;
    plant_time?: string;
    kind: AuditKind;
    alarm: AlarmKind;
    element: string;
    message: string;
    actor: string;
    reason: string;
  }
  interface ListAuditEntriesRequest {
    site: string;
    page_size: number;
    page_token: string;
  }
  interface ListAuditEntriesResponse {
    entries: AuditEntry[];
    next_page_token: string;
  }
  interface DescribeOptions {
  }
  interface Description {
    nodes: NodeDescription[];
    links: LinkDescription[];
    units: Units;
    warnings: Diagnostic[];
  }
  interface NodeDescription {
    id: string;
    kind: NodeKind;
    elevation_m: number;
    place?: MapPoint;
  }
  interface LinkDescription {
    id: string;
    kind: LinkKind;
    from_node: number;
    to_node: number;
    length_m: number;
    diameter_m: number;
    vertices: MapPoint[];
    closed: boolean;
    reduces_pressure: boolean;
  }
  interface MapPoint {
    x: number;
    y: number;
  }
  interface NetworkFigures {
    lowest_pressure_m: number;
    mean_pressure_m: number;
    highest_pressure_m: number;
    highest_velocity_m_s: number;
    head_loss_m: number;
    leakage_m3_per_day: number;
    energy_kwh_per_day: number;
  }
  interface DiagnoseOptions {
    min_pressure_m?: number;
  }
  interface Diagnosis {
    pipes: PipeDiagnosis[];
    units: Units;
    warnings: Diagnostic[];
  }
  interface PipeDiagnosis {
    id: string;
    length_m: number;
    diameter_mm: number;
    time_s: number;
    flow_m3_s: number;
    velocity_m_s: number;
    reynolds: number;
    regime: FlowRegime;
    friction_factor?: number;
    loss_m: number;
    loss_m_per_km: number;
    wasted_kwh_per_day: number;
    demand_lost_m3_s?: number;
    demand_lost_share?: number;
    critical: CriticalReason[];
  }
  interface SizeOptions {
    goal: SizingGoal;
    budget?: number;
    curve_points: number;
    seed: string;
    time_limit_s?: number;
    export: boolean;
  }
  interface Design {
    cost: number;
    pipes: SizedPipe[];
    before?: NetworkFigures;
    after: NetworkFigures;
    order: Replacement[];
    curve: DesignCurvePoint[];
    units: Units;
    warnings: Diagnostic[];
    exported_network: string[];
  }
  interface SizedPipe {
    id: string;
    length_m: number;
    diameter_mm: number;
    material: string;
    kept: boolean;
    cost: number;
    velocity_m_s: number;
    loss_m: number;
    diameter_before_mm: number;
    velocity_before_m_s: number;
    loss_before_m: number;
  }
  interface Replacement {
    id: string;
    total_cost: number;
    shortfall_m: number;
    head_loss_m: number;
  }
  interface DesignCurvePoint {
    cost: number;
    figures?: NetworkFigures;
  }
  interface EditOptions {
    edits: FileEdit[];
    rows_of: ElementId[];
    all_rows: boolean;
  }
  interface ElementId {
    node?: string;
    link?: string;
  }
  interface FileEdit {
    set_field?: FieldEdit;
    replace_line?: LineEdit;
    add_row?: FileRow;
    remove?: ElementId;
  }
  interface FieldEdit {
    element?: ElementId;
    position: number;
    value: string;
  }
  interface LineEdit {
    line: number;
    text: string;
  }
  interface FileRow {
    section: string;
    line: number;
    text: string;
    fields: string[];
  }
  interface EditedFile {
    content: string[];
    rows: FileRow[];
  }
  interface PlanFleetRequest {
    districts: FleetDistrict[];
    shared?: Input;
    flexibility?: FlexibilityOptions;
    job: JobOptions;
  }
  interface FleetDistrict {
    name: string;
    schedule?: ScheduleRequest;
    is_counted: boolean;
  }
  interface FlexibilityOptions {
    from: string;
    until: string;
    accept_kw?: number;
  }
  interface PlanFleetResponse {
    job: Job;
  }
  interface GetFleetPlanRequest {
    job_id: string;
  }
  interface GetFleetPlanResponse {
    part?: FleetPlan;
  }
  interface FleetPlan {
    districts: DistrictOutcome[];
    cost: number;
    apart_cost: number;
    currency: string;
    rounds: number;
    start: string;
    duration_s: number;
    clock: ClockReading[];
    slot_s: number;
    loads_kw: number[];
    limits: SharedLimit[];
    transfers: Transfer[];
    flexibility?: Flexibility;
    warnings: Diagnostic[];
  }
  interface DistrictOutcome {
    name: string;
    job_id: string;
    failure?: Failure;
    is_counted: boolean;
    window_kw: number[];
  }
  interface SharedLimit {
    name: string;
    unit: string;
    districts: number;
    start_s: number;
    peak: number;
    slots: SharedSlot[];
    days: SharedDay[];
    demand_cost: number;
    cost: number;
    worths: Worth[];
    baseline_demand_cost?: number;
  }
  interface SharedSlot {
    load: number;
    apart_load: number;
    cap?: number;
  }
  interface SharedDay {
    volume_m3: number;
    max_m3?: number;
  }
  interface Worth {
    start_s: number;
    worth: number;
  }
  interface Transfer {
    name: string;
    from_district: string;
    node: string;
    to_district: string;
    source: string;
    volume_m3: number;
    flows_m3_s: number[];
  }
  interface Flexibility {
    start_s: number;
    end_s: number;
    planned_kw: number;
    planned_loads_kw: number[];
    shed: FlexibilityPoint[];
    add: FlexibilityPoint[];
    accepted?: FlexibilityPoint;
  }
  interface FlexibilityPoint {
    change_kw: number;
    cost: number;
    rebound_kw: number;
    rebound_s: number;
    before_kwh: number;
    after_kwh: number;
    loads_kw: number[];
  }
  interface ZoneOptions {
    min_pressure_m?: number;
    min_pressure_m_by_node: Record<string, number>;
    valves?: number;
    closures: number;
    min_inlets?: number;
    boosters: number;
    booster_suction_m?: number;
    share_load: boolean;
    min_speed?: number;
    power_weight: number;
    confidence?: Confidence;
    seed: string;
    time_limit_s?: number;
    export: boolean;
  }
  interface Zoning {
    excess_m2: number;
    excess_before_m2: number;
    before: NetworkFigures;
    after: NetworkFigures;
    valves: ZoneValve[];
    closed_pipes: string[];
    boosters: Booster[];
    stations: SharingStation[];
    zones: PressureZone[];
    gains: ValveGain[];
    trade_off: PowerTradeOff[];
    share_of_draws_held?: number;
    units: Units;
    warnings: Diagnostic[];
    exported_network: string[];
  }
  interface ZoneValve {
    pipe: string;
    outlet_node: string;
    settings: ValveSetting[];
  }
  interface ValveSetting {
    start_s: number;
    pressure_m: number;
  }
  interface Booster {
    node: string;
    head_m: number;
    flow_m3_s: number;
    energy_kwh_per_day: number;
  }
  interface SharingStation {
    pumps: string[];
    outlet_node: string;
    periods: SharingPeriod[];
  }
  interface SharingPeriod {
    start_s: number;
    outlet_head_m: number;
    flow_m3_s: number;
    running: string[];
    speed: number;
    throttled_m: number;
    power_kw: number;
  }
  interface PressureZone {
    consumers: string[];
    sources: string[];
    inlets: string[];
    mean_pressure_before_m: number;
    mean_pressure_m: number;
  }
  interface ValveGain {
    valves: number;
    closures: number;
    excess_m2: number;
  }
  interface PowerTradeOff {
    power_weight: number;
    excess_m2: number;
    energy_kwh_per_day: number;
  }
  interface AllocateRequest {
    scheme?: Input;
    sheets: Input[];
    tariff?: Input;
    stations: Input[];
    measured?: Input;
    options?: AllocateOptions;
    job: JobOptions;
  }
  interface AllocateResponse {
    job: Job;
  }
  interface GetAllocationRequest {
    job_id: string;
  }
  interface GetAllocationResponse {
    part?: Allocation;
  }
  interface ReadSchemeRequest {
    scheme?: File;
  }
  interface ReadSchemeResponse {
    json: string;
  }
  interface DispatchRequest {
    station?: Input;
    options?: DispatchOptions;
    job: JobOptions;
  }
  interface DispatchResponse {
    job: Job;
  }
  interface GetDispatchRequest {
    job_id: string;
  }
  interface GetDispatchResponse {
    part?: StationPlan;
  }
  interface DiagnoseRequest {
    network?: Input;
    side_file?: Input;
    ages?: Input;
    sections?: Input;
    options?: DiagnoseOptions;
    job: JobOptions;
  }
  interface DiagnoseResponse {
    job: Job;
  }
  interface GetDiagnosisRequest {
    job_id: string;
  }
  interface GetDiagnosisResponse {
    part?: Diagnosis;
  }
  interface SizeRequest {
    network?: Input;
    side_file?: Input;
    ages?: Input;
    brief?: Input;
    catalog?: Input;
    options?: SizeOptions;
    job: JobOptions;
  }
  interface SizeResponse {
    job: Job;
  }
  interface GetDesignRequest {
    job_id: string;
  }
  interface GetDesignResponse {
    part?: Design;
  }
  interface ZoneRequest {
    network?: Input;
    side_file?: Input;
    options?: ZoneOptions;
    job: JobOptions;
  }
  interface ZoneResponse {
    job: Job;
  }
  interface GetZoningRequest {
    job_id: string;
  }
  interface GetZoningResponse {
    part?: Zoning;
  }
  interface Revision {
    kind: FileKind;
    name: string;
    revision: string;
    size_bytes: string;
    create_time: string;
  }
  interface StoredPlan {
    job: Job;
    options?: object;
    result: object[];
  }
  interface PutRevisionRequest {
    kind: FileKind;
    name: string;
    chunk: string;
    size_bytes?: string;
    expected_revision?: string;
  }
  interface PutRevisionResponse {
    revision: Revision;
    warnings: Diagnostic[];
  }
  interface GetRevisionRequest {
    kind: FileKind;
    reference: string;
  }
  interface GetRevisionResponse {
    revision: Revision;
    chunk: string;
  }
  interface ListNamesRequest {
    kind: FileKind;
    page_size: number;
    page_token: string;
  }
  interface ListNamesResponse {
    revisions: Revision[];
    next_page_token: string;
  }
  interface ListRevisionsRequest {
    kind: FileKind;
    name: string;
    page_size: number;
    page_token: string;
  }
  interface ListRevisionsResponse {
    revisions: Revision[];
    next_page_token: string;
  }
  interface DeleteNameRequest {
    kind: FileKind;
    name: string;
  }
  interface DeleteNameResponse {
    revisions: string;
  }
  interface DeleteTenantRequest {
    tenant: string;
    validate_only: boolean;
  }
  interface DeleteTenantResponse {
    names: string;
    plans: string;
    tokens: string;
  }
  interface UploadPlanRequest {
    part?: StoredPlan;
  }
  interface UploadPlanResponse {
  }
  interface DownloadPlanRequest {
    job_id: string;
  }
  interface DownloadPlanResponse {
    part?: StoredPlan;
  }
  interface PutPlanRequest {
    plan: StoredPlan;
  }
  interface PutPlanResponse {
  }
  interface GetPlanRequest {
    job_id: string;
  }
  interface GetPlanResponse {
    plan: StoredPlan;
  }
  interface ListPlansRequest {
    page_size: number;
    page_token: string;
  }
  interface ListPlansResponse {
    jobs: Job[];
    next_page_token: string;
  }
  interface BackupRequest {
  }
  interface BackupResponse {
    chunk: string;
  }
  interface VerifyRequest {
  }
  interface VerifyResponse {
    checked: string;
    faults: string[];
  }
  interface StepRequest {
    start?: StepStart;
    restore?: number;
    links: LinkChange[];
    demands: DemandChange[];
    levels: LevelChange[];
    advance_s: number;
    save?: number;
  }
  interface StepStart {
    network?: Input;
    side_file?: Input;
    duration_s?: number;
    pipe_ids: string[];
  }
  interface LinkChange {
    id: string;
    open?: boolean;
    setting?: number;
  }
  interface DemandChange {
    id: string;
    factor?: number;
    flow_m3_s?: number;
  }
  interface LevelChange {
    id: string;
    level_m: number;
  }
  interface StepResponse {
    failure?: Failure;
    layout?: StepLayout;
    time_s: number;
    converged: boolean;
    head_m: number[];
    demand_m3_s: number[];
    flow_m3_s: number[];
    open: boolean[];
    speed: number[];
    power_kw: number[];
    kwh: number;
    cost: number;
  }
  interface StepLayout {
    node_ids: string[];
    elevation_m: number[];
    link_ids: string[];
    pump_ids: string[];
    tank_ids: string[];
    duration_s: number;
    hydraulic_step_s: number;
    warnings: Diagnostic[];
  }
  interface Selection {
    summary_only: boolean;
    node_ids: string[];
    link_ids: string[];
  }
  interface SimulateRequest {
    network?: Input;
    options?: SimulateOptions;
    job: JobOptions;
    side_file?: Input;
  }
  interface SimulateResponse {
    job: Job;
  }
  interface GetSimulationRequest {
    job_id: string;
  }
  interface GetSimulationResponse {
    part?: Simulation;
  }
  interface SimulateOptions {
    selection?: Selection;
    quality?: QualityOptions;
  }
  interface QualityOptions {
    kind: QualityKind;
    trace_node: string;
    settled: boolean;
  }
  interface Simulation {
    times_s: number[];
    nodes: NodeSeries[];
    links: LinkSeries[];
    energy: Energy;
    pumps: PumpUse[];
    tanks: TankRange[];
    unconverged_times_s: number[];
    summary: SimulationSummary;
    units: Units;
    warnings: Diagnostic[];
  }
  interface NodeSeries {
    id: string;
    elevation_m: number;
    head_m: Value[];
    quality: number[];
  }
  interface LinkSeries {
    id: string;
    flow_m3_s: number[];
  }
  interface Energy {
    kwh: number;
    cost: number;
    peak_kw: number;
  }
  interface PumpUse {
    id: string;
    kwh: number;
    cost: number;
    volume_m3: number;
    running_s: number;
    starts: number;
  }
  interface TankRange {
    id: string;
    start_level_m: number;
    lowest_level_m: number;
    highest_level_m: number;
    end_level_m: number;
  }
  interface SimulationSummary {
    mean_head_m: number;
    lowest_pressure?: LowestPressure;
    node_count: number;
    link_count: number;
    duration_s: number;
    unaccounted_m3: number;
    quality?: QualitySummary;
  }
  interface QualitySummary {
    kind: QualityKind;
    name: string;
    unit: string;
    settled: boolean;
    mean: number;
    lowest?: QualityExtreme;
    highest?: QualityExtreme;
    mass_balance?: MassBalance;
  }
  interface QualityExtreme {
    id: string;
    time_s: number;
    value: number;
  }
  interface MassBalance {
    start: number;
    inflow: number;
    outflow: number;
    reacted: number;
    end: number;
    ratio: number;
  }
  interface LowestPressure {
    id: string;
    time_s: number;
    pressure_m: number;
  }
  interface RiskRequest {
    network?: Input;
    options?: RiskOptions;
    job: JobOptions;
    side_file?: Input;
  }
  interface RiskResponse {
    job: Job;
  }
  interface GetRiskRequest {
    job_id: string;
  }
  interface GetRiskResponse {
    part?: RiskAnalysis;
  }
  interface RiskOptions {
    uncertainty?: Uncertainty;
    min_pressure_m: number;
    method: RiskMethod;
    samples?: number;
    seed: string;
    selection?: Selection;
  }
  interface RiskAnalysis {
    times_s: number[];
    nodes: NodeRisk[];
    links: LinkSpread[];
    tanks: TankSpread[];
    most_at_risk: Exposure[];
    method: RiskMethod;
    method_reason: string;
    samples: number;
    summary: RiskSummary;
    units: Units;
    warnings: Diagnostic[];
  }
  interface NodeRisk {
    id: string;
    pressure_mean_m: Value[];
    pressure_std_m: Value[];
    deficit_probability: number[];
  }
  interface LinkSpread {
    id: string;
    flow_mean_m3_s: number[];
    flow_std_m3_s: number[];
  }
  interface TankSpread {
    id: string;
    level_mean_m: number[];
    level_std_m: number[];
  }
  interface Exposure {
    id: string;
    time_s: number;
    pressure_mean_m: number;
    pressure_std_m: number;
    deficit_probability: number;
  }
  interface RiskSummary {
    mean_pressure_m: number;
    cost_mean: number;
    cost_std: number;
  }
  interface CheckRequest {
    network?: Input;
    options?: CheckOptions;
    job: JobOptions;
    side_file?: Input;
  }
  interface CheckResponse {
    job: Job;
  }
  interface GetCheckRequest {
    job_id: string;
  }
  interface GetCheckResponse {
    part?: CheckReport;
  }
  interface CheckOptions {
  }
  interface CheckReport {
    findings: Finding[];
    omitted: OmittedFindings[];
    checked_until_s: number;
    compared_until_s?: number;
    warnings: Diagnostic[];
  }
  interface Finding {
    kind: FindingKind;
    node_id: string;
    link_id: string;
    time_s?: number;
    message: string;
  }
  interface OmittedFindings {
    kind: FindingKind;
    count: number;
  }
  interface DescribeRequest {
    network?: Input;
    options?: DescribeOptions;
    job: JobOptions;
  }
  interface DescribeResponse {
    job: Job;
  }
  interface GetDescriptionRequest {
    job_id: string;
  }
  interface GetDescriptionResponse {
    part?: Description;
  }
  interface EditRequest {
    network?: Input;
    options?: EditOptions;
    job: JobOptions;
  }
  interface EditResponse {
    job: Job;
  }
  interface GetEditRequest {
    job_id: string;
  }
  interface GetEditResponse {
    part?: EditedFile;
  }
  interface GetResultRequest {
    job_id: string;
  }
  interface GetResultResponse {
    job: Job;
    plan: Plan;
    prices?: PriceList;
    backtest?: BacktestReport;
    appraisal?: Appraisal;
    validation?: Validation;
    calibration?: Calibration;
    savings?: Savings;
    forecast?: DemandForecast;
    fleet?: FleetPlan;
    simulation?: Simulation;
    risk?: RiskAnalysis;
    check?: CheckReport;
    description?: Description;
    edited?: EditedFile;
    allocation?: Allocation;
    dispatch?: StationPlan;
    design?: Design;
    zoning?: Zoning;
    diagnosis?: Diagnosis;
  }
  interface Token {
    id: string;
    tenant: string;
    permission: Permission;
    name: string;
    create_time?: string;
    site: string;
  }
  interface CreateTokenRequest {
    tenant: string;
    permission: Permission;
    name: string;
    site: string;
  }
  interface CreateTokenResponse {
    token?: Token;
    secret: string;
  }
  interface ListTokensRequest {
    tenant: string;
    page_size: number;
    page_token: string;
  }
  interface ListTokensResponse {
    tokens: Token[];
    next_page_token: string;
  }
  interface RevokeTokenRequest {
    tenant: string;
    id: string;
  }
  interface RevokeTokenResponse {
  }
  interface IdentifyTokenRequest {
    secret: string;
  }
  interface IdentifyTokenResponse {
    token?: Token;
  }
  type FileKind =
    | "FILE_KIND_UNSPECIFIED"
    | "FILE_KIND_NETWORK"
    | "FILE_KIND_TARIFF"
    | "FILE_KIND_LIMITS"
    | "FILE_KIND_SIDE_FILE"
    | "FILE_KIND_TELEMETRY"
    | "FILE_KIND_TAGS"
    | "FILE_KIND_SCHEME";
  type FailureKind =
    | "FAILURE_KIND_UNSPECIFIED"
    | "FAILURE_KIND_BAD_INPUT"
    | "FAILURE_KIND_INFEASIBLE"
    | "FAILURE_KIND_NONE_FOUND"
    | "FAILURE_KIND_NOT_FOUND"
    | "FAILURE_KIND_CONFLICT"
    | "FAILURE_KIND_UNAUTHENTICATED"
    | "FAILURE_KIND_DENIED"
    | "FAILURE_KIND_EXHAUSTED"
    | "FAILURE_KIND_UNAVAILABLE"
    | "FAILURE_KIND_CANCELLED"
    | "FAILURE_KIND_TIMED_OUT"
    | "FAILURE_KIND_DAMAGED"
    | "FAILURE_KIND_INTERNAL"
    | "FAILURE_KIND_THROTTLED";
  type TimeMarks =
    | "TIME_MARKS_UNSPECIFIED"
    | "TIME_MARKS_START"
    | "TIME_MARKS_END";
  type Supply =
    | "SUPPLY_UNSPECIFIED"
    | "SUPPLY_FREE"
    | "SUPPLY_FULL"
    | "SUPPLY_DEFICIT";
  type LimitKind =
    | "LIMIT_KIND_UNSPECIFIED"
    | "LIMIT_KIND_MAX_FLOW"
    | "LIMIT_KIND_MIN_FLOW"
    | "LIMIT_KIND_MAX_CHANGE"
    | "LIMIT_KIND_MAX_VOLUME"
    | "LIMIT_KIND_MIN_VOLUME"
    | "LIMIT_KIND_FINAL_VOLUME";
  type LapseKind =
    | "LAPSE_KIND_UNSPECIFIED"
    | "LAPSE_KIND_OVERFLOWED"
    | "LAPSE_KIND_RAN_SHORT"
    | "LAPSE_KIND_ENDED_LOW";
  type ReadingFault =
    | "READING_FAULT_UNSPECIFIED"
    | "READING_FAULT_STALE"
    | "READING_FAULT_FROZEN"
    | "READING_FAULT_IMPOSSIBLE";
  type TagQuantity =
    | "TAG_QUANTITY_UNSPECIFIED"
    | "TAG_QUANTITY_LEVEL"
    | "TAG_QUANTITY_FLOW"
    | "TAG_QUANTITY_POWER"
    | "TAG_QUANTITY_PRESSURE";
  type FigureKind =
    | "FIGURE_KIND_UNSPECIFIED"
    | "FIGURE_KIND_DEMAND"
    | "FIGURE_KIND_HEAD"
    | "FIGURE_KIND_POWER"
    | "FIGURE_KIND_FRICTION"
    | "FIGURE_KIND_FLOW_GAIN"
    | "FIGURE_KIND_PRESSURE_OFFSET";
  type JobState =
    | "JOB_STATE_UNSPECIFIED"
    | "JOB_STATE_QUEUED"
    | "JOB_STATE_RUNNING"
    | "JOB_STATE_SUCCEEDED"
    | "JOB_STATE_FAILED"
    | "JOB_STATE_CANCELLED";
  type EnergyEvidence =
    | "ENERGY_EVIDENCE_UNSPECIFIED"
    | "ENERGY_EVIDENCE_METER"
    | "ENERGY_EVIDENCE_POWER"
    | "ENERGY_EVIDENCE_MODEL";
  type Weekday =
    | "WEEKDAY_UNSPECIFIED"
    | "WEEKDAY_MONDAY"
    | "WEEKDAY_TUESDAY"
    | "WEEKDAY_WEDNESDAY"
    | "WEEKDAY_THURSDAY"
    | "WEEKDAY_FRIDAY"
    | "WEEKDAY_SATURDAY"
    | "WEEKDAY_SUNDAY";
  type SwitchCause =
    | "SWITCH_CAUSE_UNSPECIFIED"
    | "SWITCH_CAUSE_RULE"
    | "SWITCH_CAUSE_PRICE"
    | "SWITCH_CAUSE_LEVEL"
    | "SWITCH_CAUSE_PRESSURE"
    | "SWITCH_CAUSE_LIMIT"
    | "SWITCH_CAUSE_COST"
    | "SWITCH_CAUSE_RESERVE";
  type BreachKind =
    | "BREACH_KIND_UNSPECIFIED"
    | "BREACH_KIND_MIN_PRESSURE"
    | "BREACH_KIND_MAX_PRESSURE"
    | "BREACH_KIND_SUCTION"
    | "BREACH_KIND_MIN_LEVEL"
    | "BREACH_KIND_MAX_LEVEL"
    | "BREACH_KIND_END_LEVEL"
    | "BREACH_KIND_TIMED_LEVEL"
    | "BREACH_KIND_TURNOVER"
    | "BREACH_KIND_PUMP_CURVE"
    | "BREACH_KIND_PUMP_IDLE"
    | "BREACH_KIND_MAX_POWER"
    | "BREACH_KIND_MAX_RUNNING"
    | "BREACH_KIND_SOURCE_FLOW"
    | "BREACH_KIND_SOURCE_RAMP"
    | "BREACH_KIND_SOURCE_VOLUME"
    | "BREACH_KIND_MAX_STARTS"
    | "BREACH_KIND_MIN_RUN"
    | "BREACH_KIND_MIN_REST"
    | "BREACH_KIND_FORCED"
    | "BREACH_KIND_SETTING"
    | "BREACH_KIND_CONFIDENCE"
    | "BREACH_KIND_CONVERGENCE"
    | "BREACH_KIND_MAX_CHANGES"
    | "BREACH_KIND_WEAR"
    | "BREACH_KIND_SUPPLY"
    | "BREACH_KIND_QUALITY";
  type ControlMode =
    | "CONTROL_MODE_UNSPECIFIED"
    | "CONTROL_MODE_SHADOW"
    | "CONTROL_MODE_ADVISORY"
    | "CONTROL_MODE_AUTOMATIC";
  type TagKind =
    | "TAG_KIND_UNSPECIFIED"
    | "TAG_KIND_LEVEL"
    | "TAG_KIND_RUNNING"
    | "TAG_KIND_AVAILABLE"
    | "TAG_KIND_COMMAND"
    | "TAG_KIND_SETTING"
    | "TAG_KIND_REMOTE"
    | "TAG_KIND_FLOW"
    | "TAG_KIND_POWER"
    | "TAG_KIND_PRESSURE";
  type SiteStage =
    | "SITE_STAGE_UNSPECIFIED"
    | "SITE_STAGE_SHADOW"
    | "SITE_STAGE_PLAN"
    | "SITE_STAGE_SET_POINTS"
    | "SITE_STAGE_HANDED_BACK";
  type CommandSource =
    | "COMMAND_SOURCE_UNSPECIFIED"
    | "COMMAND_SOURCE_PLAN"
    | "COMMAND_SOURCE_GUARD"
    | "COMMAND_SOURCE_SET_POINTS"
    | "COMMAND_SOURCE_HOLD"
    | "COMMAND_SOURCE_UNAVAILABLE";
  type AlarmKind =
    | "ALARM_KIND_UNSPECIFIED"
    | "ALARM_KIND_COMMAND_IGNORED"
    | "ALARM_KIND_LEVEL_STRAYS"
    | "ALARM_KIND_LEVEL_PAST_LIMIT"
    | "ALARM_KIND_SENSOR_STALE"
    | "ALARM_KIND_SENSOR_FROZEN"
    | "ALARM_KIND_NO_PLAN"
    | "ALARM_KIND_PLAN_BREAKS_LIMIT"
    | "ALARM_KIND_LATE_PRICES"
    | "ALARM_KIND_HANDED_BACK"
    | "ALARM_KIND_NO_READINGS"
    | "ALARM_KIND_WRITE_FAILED"
    | "ALARM_KIND_PUMP_WORN"
    | "ALARM_KIND_NIGHT_FLOW_RISEN";
  type AuditKind =
    | "AUDIT_KIND_UNSPECIFIED"
    | "AUDIT_KIND_SITE"
    | "AUDIT_KIND_PLAN"
    | "AUDIT_KIND_APPROVAL"
    | "AUDIT_KIND_MODE"
    | "AUDIT_KIND_HOLD"
    | "AUDIT_KIND_COMMAND"
    | "AUDIT_KIND_STAGE"
    | "AUDIT_KIND_ALARM_RAISED"
    | "AUDIT_KIND_ALARM_CLEARED";
  type NodeKind =
    | "NODE_KIND_UNSPECIFIED"
    | "NODE_KIND_JUNCTION"
    | "NODE_KIND_RESERVOIR"
    | "NODE_KIND_TANK";
  type LinkKind =
    | "LINK_KIND_UNSPECIFIED"
    | "LINK_KIND_PIPE"
    | "LINK_KIND_PUMP"
    | "LINK_KIND_VALVE";
  type FlowRegime =
    | "FLOW_REGIME_UNSPECIFIED"
    | "FLOW_REGIME_STILL"
    | "FLOW_REGIME_LAMINAR"
    | "FLOW_REGIME_TRANSITIONAL"
    | "FLOW_REGIME_TURBULENT";
  type CriticalReason =
    | "CRITICAL_REASON_UNSPECIFIED"
    | "CRITICAL_REASON_VELOCITY"
    | "CRITICAL_REASON_LOSS"
    | "CRITICAL_REASON_OUTAGE";
  type SizingGoal =
    | "SIZING_GOAL_UNSPECIFIED"
    | "SIZING_GOAL_COST"
    | "SIZING_GOAL_LOSS"
    | "SIZING_GOAL_ENERGY";
  type QualityKind =
    | "QUALITY_KIND_UNSPECIFIED"
    | "QUALITY_KIND_AGE"
    | "QUALITY_KIND_CHEMICAL"
    | "QUALITY_KIND_TRACE";
  type RiskMethod =
    | "RISK_METHOD_UNSPECIFIED"
    | "RISK_METHOD_LINEARISATION"
    | "RISK_METHOD_SAMPLING";
  type FindingKind =
    | "FINDING_KIND_UNSPECIFIED"
    | "FINDING_KIND_UNCONVERGED"
    | "FINDING_KIND_ISLAND"
    | "FINDING_KIND_CUT_OFF"
    | "FINDING_KIND_TANK_EMPTIES"
    | "FINDING_KIND_NEGATIVE_PRESSURE"
    | "FINDING_KIND_PUMP_NEVER_DELIVERS"
    | "FINDING_KIND_PUMP_OFF_CURVE"
    | "FINDING_KIND_STEP_SENSITIVE"
    | "FINDING_KIND_PUMP_NEVER_RUNS";
  type Permission =
    | "PERMISSION_UNSPECIFIED"
    | "PERMISSION_READ"
    | "PERMISSION_SUBMIT"
    | "PERMISSION_ADMINISTER"
    | "PERMISSION_OPERATE";
}
