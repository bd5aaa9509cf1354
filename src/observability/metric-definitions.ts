import { DAY, HOUR, MINUTE } from '../model/time.js';

/** Every metric that describes a pool. All carry the label `pool`, and none a job's name. */

export const POOL_GAUGES = {
  desiredNodes: { name: 'laxity_pool_desired_nodes', help: 'Nodes that the plan needs now.' },
  optimumNodes: {
    name: 'laxity_pool_optimum_nodes',
    help: 'The fewest nodes on which any schedule meets the deadlines seen within the horizon.',
  },
  immediateNodes: {
    name: 'laxity_pool_immediate_nodes',
    help: 'Nodes that starting every job at its release would need now.',
  },
  openedMachines: { name: 'laxity_pool_opened_machines', help: 'Slots that the policy has opened, busy or not.' },
  doublingEpoch: { name: 'laxity_pool_doubling_epoch', help: "The number of the policy's latest doubling epoch." },
  jobsAtRisk: { name: 'laxity_jobs_at_risk', help: 'Unfinished jobs that are expected to miss their deadlines.' },
  massOutage: {
    name: 'laxity_pool_mass_outage',
    help: '1 while most nodes have stopped answering, and Laxity holds back from replacing them.',
  },
} as const;

export const NODES = { name: 'laxity_pool_nodes', help: 'Nodes of the pool, by state.' };
export const JOBS = { name: 'laxity_jobs', help: 'Unfinished jobs, by phase.' };

/** Each counts the observations of its kind. */
export const EVENT_COUNTERS = {
  deadlineMissed: { name: 'laxity_deadline_misses_total', help: 'Jobs whose deadline passed before they ended.' },
  rescued: { name: 'laxity_rescues_total', help: 'Jobs started at their latest start, against the policy.' },
  preempted: { name: 'laxity_preemptions_total', help: 'Times that a running job was stopped to make room.' },
  reclaimed: { name: 'laxity_reclaims_total', help: 'Attempts that ended because a spot node was taken away.' },
  providerError: { name: 'laxity_provider_errors_total', help: 'Failures to add or remove a node.' },
} as const;

export const JOBS_FINISHED = { name: 'laxity_jobs_finished_total', help: 'Jobs that have ended, by result.' };
export const NODE_SECONDS = { name: 'laxity_node_seconds_total', help: 'Time that nodes have spent in each state.' };

/** A pool has these two only if it has prices. */
export const COST = {
  name: 'laxity_cost_total',
  help: "What the pool has cost, by capacity, in its prices' currency.",
};
export const ON_DEMAND_COST = {
  name: 'laxity_on_demand_cost_total',
  help: 'What the same node-hours would have cost on demand.',
};

const minutes = (...counts: number[]): number[] => counts.map((count) => count * MINUTE);

export const DEADLINE_MARGIN = {
  name: 'laxity_deadline_margin_seconds',
  help: 'How long before their deadlines jobs succeeded. A late job counts as 0.',
  buckets: [0, 10, 30, ...minutes(1, 2, 5, 15, 30), HOUR, 3 * HOUR, 8 * HOUR, DAY, 7 * DAY],
};

export const DURATION_USED = {
  name: 'laxity_duration_used_ratio',
  help: 'The run times of finished jobs, over the durations that they had declared.',
  buckets: [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2, 5],
};

export const JOB_SECONDS = {
  name: 'laxity_job_seconds_total',
  help: 'What finished jobs had declared, what those used, and what jobs with no duration ran.',
};

export const NODE_STARTUP = {
  name: 'laxity_node_startup_seconds',
  help: 'Time from ordering a node until it was usable.',
  buckets: [1, 5, 15, 30, 45, ...minutes(1, 1.5, 2, 3, 5, 10, 15, 30)],
};

export const PLAN_DURATION = {
  name: 'laxity_plan_duration_seconds',
  help: 'Time that a planning pass took.',
  buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10],
};

/** These two describe the process. */
export const API_REQUESTS = {
  name: 'laxity_api_requests_total',
  help: 'Requests to the API server, by verb and status code.',
};
export const LEADER = { name: 'laxity_leader', help: '1 on the replica that plans, and 0 on the others.' };
