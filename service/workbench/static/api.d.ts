// What the workbench reads of the API's replies. /openapi.json describes them in full.

// deno-lint-ignore no-explicit-any
export type Json = any;
export type Path = string[];
export type Versions = { mill: number; library: number };
export type Named = { id: string; name?: string | null };
export type Pin = { id: string; version: number };

export interface Ingredient extends Named {
  price: number | null;
  dry_matter: number | null;
  groups: string[];
  limits: Record<string, number | null> | null;
  nutrients: Record<string, number>;
  equations?: Record<string, Json>;
  like?: string | null;
  recipe?: Record<string, number> | null;
}

export interface Nutrient extends Named {
  unit: string | null;
  formula: Record<string, number> | null;
}

export interface Library extends Pin {
  name: string | null;
  mass_unit: string | null;
  currency: string | null;
  basis: "as_fed" | "dry_matter";
  nutrients: Nutrient[];
  ingredients: Ingredient[];
}

export interface StoredMill extends Pin {
  name?: string;
  created_at: string;
  library: { id: string; version?: number | null };
  rations: Named[];
  [field: string]: Json;
}

export type Range = { low: number | null; high: number | null };

export interface Limit {
  id: string;
  value: number | null;
  binding: "min" | "max" | "both" | null;
  shadow_price: number | null;
  range?: Range | null;
  missed?: number | null;
  entry_price?: number | null;
}

export interface LimitName {
  ration: string | null;
  kind: string;
  id: string;
  side: string;
}

export interface RationResult {
  id: string;
  unit_cost: number;
  ingredients: Limit[];
  nutrients: Limit[];
  current?: { changes: Limit[]; total_change: Limit } | null;
  [kind: string]: Json;
}

export interface WorklistEntry {
  id: string;
  formula_version: number | null;
  current_unit_cost: number | null;
  unit_cost: number | null;
  unit_saving: number | null;
  saving: number | null;
  total_change: number | null;
  largest_change: { id: string; value: number } | null;
  broken: (LimitName & { limit: number; value: number | null })[];
  unusable: string | null;
}

export type BriefMix = { id: string; unit_cost: number; mix: Record<string, number> };
export type Purchase = {
  id: string;
  price: number;
  amount: number;
  price_with_parts?: number | null;
  price_range?: Range | null;
};

export interface Result {
  status: "optimal" | "feasible" | "infeasible" | "unbounded" | "time_limit";
  total_cost: number | null;
  penalty_cost?: number | null;
  margin?: number | null;
  weighing?: Json;
  rations: RationResult[];
  mixes: BriefMix[];
  ingredients: Purchase[];
  stocks: Limit[];
  totals?: Limit[];
  supplies?: { id: string; lots: Limit[] }[];
  worklist: WorklistEntry[];
  explanation?: string | null;
  conflict?: LimitName[];
  impossible_rations?: { id: string; explanation: string; conflict: LimitName[] }[];
  relaxations?: (LimitName & { from: number; to: number | null })[];
  repair?: Json;
  warning_details: { pointer: string; message: string }[];
}

export interface TrialReply {
  newest: Versions;
  notes: string[];
  ingredients: Ingredient[];
  result: Result;
}

export interface Job {
  id: string;
  name: string | null;
  state: string;
  status: string | null;
  created_at: string;
  finished_at: string | null;
  mill: Pin | null;
  library: Pin | null;
  error: { detail: string } | null;
  result: Json;
}

export interface Piece {
  from: number;
  to: number;
  status: string;
  cost_from: number;
  cost_to: number;
  slope: number;
  usage_from: number;
}

export interface Released {
  released_at: string;
  released_by_name: string | null;
  note: string | null;
}

export interface Formula extends Released {
  version: number;
  release: number;
  unit_cost: number;
  mix: Record<string, number>;
  ingredients: Named[];
  nutrients: { id: string; unit: string | null; value: number }[];
}

export interface Fault {
  pointer: string;
  detail: string;
  parameter?: string | null;
  sheet?: string | null;
  cell?: string | null;
  choices?: { label: string; parameter: string; value: string }[];
}

export interface Preview {
  sheet: string | null;
  line_count: number;
  columns: { column: string; header: string; meaning: string; unit: string }[];
  lines: { cell: string | null; texts: string[] }[];
}
