// The shapes that the console's own modules pass to each other.

type Child = Node | string | false | null | undefined | Child[];

/** A message as a request has it: any field may be left out. */
type DeepPartial<T> = T extends object ? { [Field in keyof T]?: DeepPartial<T[Field]> } : T;

/** A table's column. */
type Column<T> = [heading: string, cell: (entry: T) => Child, style?: "number" | "wide"];

/** The limits that the console's form can set. */
interface Limits {
  tanks?: Record<string, Record<string, number | undefined>>;
  pumps?: Record<string, PumpLimits>;
  sources?: Record<string, SourceLimits>;
  groups?: Record<string, PowerCap>;
  meters?: Record<string, MeterTerms>;
  quality?: Record<string, QualityLimits>;
}

/** Each end is a time of day, such as "17:00". */
interface DailyWindow {
  from: string;
  to: string;
}

interface SourceLimits {
  max_changes?: number;
  windows?: FlowWindow[];
  monthly_licence?: Licence;
  yearly_licence?: Licence;
}

type FlowWindow = DailyWindow & { min_flow_m3_s?: number; max_flow_m3_s?: number };

interface Licence {
  max_m3: number;
  first_month?: number;
  drawn_m3?: number;
  drawn_until?: string;
}

/** A group of pumps with one window. */
interface PowerCap {
  pumps: string[];
  windows: [DailyWindow & { max_power_kw: number }];
}

/** A series is a number, or the name of a file. */
interface MeterTerms {
  pumps: string[];
  generation?: number | string;
  other_load?: number | string;
  export_price_per_kwh?: number | string;
  battery?: Battery;
}

interface Battery {
  power_kw: number;
  capacity_kwh: number;
  efficiency: number;
  start_kwh?: number;
}

/** On the age, on a blend of `sources`, or else on the file's chemical. */
interface QualityLimits {
  max_age_h?: number;
  min?: number;
  max?: number;
  sources?: Record<string, number>;
  at?: string[];
}

interface PumpLimits {
  off?: Api.Interval[];
  max_starts?: number;
  max_changes?: number;
  start_cost?: number;
  min_run_s?: number;
  min_rest_s?: number;
}

/** A pump's or a valve's run. Beside runs that took place, those of a plan say so. */
type Run = Api.Interval & { speed?: number; setting?: number; isPlanned?: boolean };

interface Runs {
  id: string;
  runs: Run[];
}

/** A scheme's file. */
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

/** A page fills `root`. Its `signal` aborts when the user leaves it. */
type Page = (root: HTMLElement, argument: string, signal: AbortSignal) => Promise<void>;

/** A node or a link, by its position in the network's description. */
interface Picked {
  on: "nodes" | "links";
  index: number;
}

/** One way to colour a map. */
interface Layer {
  name: string;
  on: "nodes" | "links";
  /** One entry if it does not change. */
  times_s: number[];
  /** The step to open at, if one matters most. */
  first_step?: number;
  /** In the unit that is shown. NaN where there is none. */
  value(index: number, step: number): number;
  /** For the series, where the colour shows only the size. */
  signed?(index: number, step: number): number;
  unit: string;
  legend: { label: string; colour: string }[];
  /** The entry of the legend for a value. */
  classOf(value: number): number;
  /** An element's value in words, where the number would say nothing. */
  describe?(index: number): string;
  /** Hears each time that the map shows. */
  onTime?(time_s: number): void;
  /** Whether tanks and reservoirs take its colours too. */
  coloursStores?: boolean;
  /** Proposed equipment. */
  marks?: (Picked & { label: string })[];
}

/** A result, ready for a page or a report. */
interface View {
  body: Child;
  layers?: Layer[];
}

/** A file in the browser, and the same file as a job's input. */
interface OpenFile {
  name: string;
  text: string;
  input: Api.Input;
}

/** A row of the fleet's table. */
interface District {
  name: string;
  state: "failed" | "lost" | "unread" | "cancelled" | "running" | "queued" | "planned";
  note?: string;
  figures?: {
    currency: string;
    cost: number;
    baseline_cost?: number | null;
    saving?: number | null;
    keep_controls: boolean;
  } | null;
  href?: string;
  action?: Child;
}

/** The savings of a fleet. Each total is named by its currency, and is of the sites whose baselines hold. */
interface FleetSavings {
  districts: { name: string; result?: Api.Savings; error?: string }[];
  totals: Api.Saving[];
}

/** What came of one variant. The network as it is has the empty name. */
interface Outcome {
  name: string;
  appraisal?: Api.Appraisal;
  error?: string;
}
