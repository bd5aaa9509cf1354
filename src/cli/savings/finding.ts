import { medianOf } from '../../model/median.js';
import { DAY, HOUR } from '../../model/time.js';
import { termOf } from '../../optimum/cost-bound.js';
import { averageLoad, type Saving } from '../../replay/baselines.js';
import type { SimulationResult } from '../../replay/simulation.js';
import { hopeless } from '../../replay/quota.js';
import type { PoolFlags } from '../replay-options.js';
import { peakSaving, type Appraisal } from './appraisal.js';
import { billSaving, type OtherBills } from './bills.js';
import { capitalised, counted, figure, money, percent, roughly } from './words.js';

const MONTH_HOURS = (30 * DAY) / HOUR;
/** Bills that differ by less than this share count as the same. */
const SAME_BILL = 0.005;

/** What a replay shows, in words for whoever pays. */
export interface Finding {
  readonly saves: boolean;
  /** One sentence that stays true when it is quoted alone. */
  readonly headline: string;
  readonly details: readonly string[];
}

/** A finding whose headline lacks its subject and its late jobs. A claim that saves goes after `would`. */
type Claim = Omit<Finding, 'headline'> & { readonly claim: string };

const OTHER_WAYS: Readonly<Record<Saving['against'], string>> = {
  immediate: 'starting every job at once',
  logged: 'the jobs as the log ran them',
  fallback: 'plain spot with a fallback to on demand',
};

export function findingOf(result: SimulationResult, appraisal: Appraisal): Finding {
  const { claim, saves, details } = heldBack(result, appraisal) ?? claimOf(result, appraisal);
  const caveats = [...appraisal.workload.caveats, ...(saves ? pastTheEnd(result, appraisal) : [])];
  const who = result.policy === 'auto' ? 'Laxity' : `The policy ${result.policy}`;
  const verb = saves ? (caveats.length > 0 ? 'might ' : 'would ') : '';
  const late = `, ${saves ? 'but' : 'and'} ${figure(result.missed)} of ${counted(result.jobs, 'job')} would be late`;
  return {
    saves,
    headline: `${who} ${verb}${claim}${result.missed > 0 ? late : ''}.`,
    details: [...caveats, ...details],
  };
}

export function formatFinding({ headline, details }: Finding): string {
  return [headline, ...details].join('\n');
}

/** A peak below the average load does not last if work keeps coming. */
function pastTheEnd({ peakNodes }: SimulationResult, { workload, scale }: Appraisal): string[] {
  const load = Math.floor(averageLoad(workload));
  if (peakNodes >= load) return [];
  return [
    `These jobs kept ${scale.nodes(load)} busy on average, so a lower peak moves work to after the history's end. A longer history tells whether there is room for it there.`,
  ];
}

/** Any queue has a low peak under a low limit. A bill is still worth telling, unless the limit makes jobs late. */
function heldBack({ peakNodes, missed }: SimulationResult, { flags, scale, workload }: Appraisal): Claim | undefined {
  const tooSmall = missed > hopeless(workload.jobs);
  if (peakNodes !== flags.maxNodes || (paysTheBill(flags) && !tooSmall)) return undefined;
  const needs = tooSmall ? '' : ', which may be far less: near a limit it uses the whole pool, to keep deadlines safe';
  return {
    saves: false,
    claim: `${tooSmall ? 'is held to' : 'uses all of'} the pool's limit of ${scale.nodes(peakNodes)}${scale.aside}`,
    details: [
      `That peak is the limit, and no saving. Without --max-nodes, the replay shows what Laxity needs${needs}.`,
    ],
  };
}

/** Whoever names a commitment or the objective has said that the bill is what they pay. */
function paysTheBill({ objective, committedNodes }: PoolFlags): boolean {
  return objective === 'cost' || committedNodes !== undefined;
}

function claimOf(result: SimulationResult, appraisal: Appraisal): Claim {
  const { bills, flags, scale } = appraisal;
  const peak = peakClaim(result, appraisal);
  if (bills === undefined) {
    const hours = `${capitalised(scale.singular)}-hours fall far less, if at all, because the work is the same.`;
    return peak.saves ? { ...peak, details: [...peak.details, hours] } : peak;
  }
  const bill = billClaim(result, bills, appraisal);
  if (paysTheBill(flags) || (bill.saves && !peak.saves)) {
    const { from, to } = peakSaving(result, appraisal);
    const peaks = `The peak would be ${scale.nodes(to)}${scale.aside}, against ${figure(from)}.`;
    return { ...bill, details: [...bill.details, peaks, ...peak.details] };
  }
  const details = [
    ...peak.details,
    `Paid by the hour, it ${bill.saves ? 'would ' : ''}${bill.claim}.`,
    ...bill.details,
  ];
  if (!peak.saves) return { ...peak, details };
  const { from, to } = peakSaving(result, appraisal);
  const worth = money((from - to) * (flags.committedPrice ?? flags.nodePrice ?? 0) * MONTH_HOURS, flags.currency);
  const hourly = bill.saves ? `${percent(billSaving(result, bills).share)} of the bill` : 'nothing';
  const claim = `${peak.claim}, which is worth ${worth} a month if you pay for the peak and ${hourly} if you pay by the hour`;
  return { saves: true, claim, details };
}

function peakClaim(result: SimulationResult, appraisal: Appraisal): Claim {
  const saving = peakSaving(result, appraisal);
  const { against, from, to, share } = saving;
  const needed = `${appraisal.scale.nodes(to)}${appraisal.scale.aside}`;
  const other = against === 'logged' ? "the log's own peak was" : 'starting every job at once needs';
  return {
    saves: share > 0,
    claim:
      share > 0
        ? `lower the peak by ${percent(share)}, from ${figure(from)} to ${needed}`
        : `saves nothing here: it needs ${needed}, and ${other} ${figure(from)}`,
    details: [peakBasis(saving, appraisal), ...whyNoLower(saving, appraisal)],
  };
}

function peakBasis({ against }: Saving, { baselines, scale }: Appraisal): string {
  const { loggedPeakNodes, immediatePeakNodes } = baselines;
  const packed = scale.slotsPerNode > 1 ? ', as if its nodes had been packed perfectly' : '';
  if (against === 'logged')
    return `The comparison is with the log's own peak${packed}. Starting every job at once would need ${scale.nodes(immediatePeakNodes)}.`;
  if (loggedPeakNodes === null)
    return 'The comparison is with starting every job at once, since start times are missing from the history. A cluster that queued these jobs may have needed less.';
  const logged = loggedPeakNodes === immediatePeakNodes ? 'the same' : scale.nodes(loggedPeakNodes);
  return `The comparison is with starting every job at once. The log's own peak was ${logged}${packed}.`;
}

function whyNoLower({ against, from, to }: Saving, { baselines, scale, workload }: Appraisal): string[] {
  const { widestJob, loggedMissed, optimum } = baselines;
  if (widestJob.slots > 1 && widestJob.nodes >= Math.max(optimum, Math.min(to, from)))
    return [`No schedule needs fewer than ${scale.nodes(widestJob.nodes)}, since one job alone takes that.`];
  if (to < from) return [];
  const late = `${figure(loggedMissed ?? 0)} of its ${counted(workload.jobs.length, 'job')}`;
  if (against === 'logged' && loggedMissed)
    return [`The log's queue allowed longer waits: ${late} ended after the deadlines used here.`];
  const median = Math.floor(medianOf(workload.jobs.map(({ estimate, duration }) => estimate / duration)));
  return median < 2
    ? []
    : [`Half of the jobs declare ${figure(median)} times their run time or more, and Laxity has to plan for that.`];
}

function billClaim(result: SimulationResult, bills: OtherBills, { flags, workload, scale }: Appraisal): Claim {
  const { against, from, to, share } = billSaving(result, bills);
  const { start, end } = termOf(workload.jobs);
  const [before, after] = [money(from, flags.currency), money(to, flags.currency)];
  const basis = OTHER_WAYS[against];
  const details = [
    result.committedNodes ? `Laxity's bill includes a commitment to ${scale.nodes(result.committedNodes)}.` : [],
    against === 'fallback' ? besideFallback(bills, flags.currency) : [],
  ].flat();
  const period = `over ${roughly(end - start)}`;
  if (share < SAME_BILL)
    return {
      saves: false,
      claim: `saves nothing: the bill ${period} is ${after}, against ${before} for ${basis}`,
      details,
    };
  return {
    saves: true,
    claim: `lower the bill by ${percent(share)}, from ${before} to ${after} ${period}`,
    details: [`The bill is compared with that of ${basis}.`, ...details],
  };
}

function besideFallback({ fallback, immediate }: OtherBills, currency: string | undefined): string[] {
  const late = fallback?.missed ? `Plain spot would make ${counted(fallback.missed, 'job')} late.` : [];
  return [
    late,
    `With no spot, starting every job at once would cost ${money(immediate.cost?.total ?? 0, currency)}.`,
  ].flat();
}
