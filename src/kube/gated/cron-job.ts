import { Cron } from 'croner';
import { sameJson } from '../../model/same-json.js';
import { HOUR, MINUTE } from '../../model/time.js';
import { jobKey, type KubeObject, type ObjectMeta } from '../objects.js';
import { fieldsOf } from './annotations.js';

type Annotated = Readonly<{ metadata?: Pick<ObjectMeta, 'annotations'> }>;

export interface RawCronJob extends KubeObject {
  readonly spec: {
    readonly schedule: string;
    readonly timeZone?: string;
    readonly concurrencyPolicy?: string;
    readonly suspend?: boolean;
    readonly jobTemplate?: Annotated & { readonly spec: { readonly template: Annotated } };
  };
}

export interface CronJob {
  readonly key: string;
  readonly namespace: string | undefined;
  readonly name: string;
  readonly uid: string;
  readonly schedule: string;
  readonly timeZone: string;
  /** Its runs may not overlap. */
  readonly exclusive: boolean;
  /** It has Laxity's annotations only where its Jobs do not get them. */
  readonly misplaced: boolean;
}

/** How many values each field of a schedule has. */
const FIELD_SIZES = [60, 24, 31, 12, 7];
const UNITS: Readonly<Record<string, number>> = { h: HOUR, m: MINUTE, s: 1 };

export function readCronJob({ metadata, spec }: RawCronJob, previous?: CronJob): CronJob | undefined {
  const exclusive = (spec.concurrencyPolicy ?? 'Allow') !== 'Allow' && spec.suspend !== true;
  const templates = [spec.jobTemplate, spec.jobTemplate?.spec.template];
  const misplaced = fieldsOf(metadata) !== undefined && !templates.some((each) => fieldsOf(each?.metadata));
  if (!exclusive && !misplaced) return undefined;
  const [, zone, schedule = ''] = /^(?:(?:CRON_)?TZ=(\S+) +)?(.*)$/s.exec(spec.schedule.trim()) ?? [];
  // With no zone it is that of kube-controller-manager, which no API tells.
  const timeZone = zone ?? spec.timeZone ?? 'UTC';
  const { namespace, name, uid } = metadata;
  const read = { key: jobKey(metadata), namespace, name, uid, schedule, timeZone, exclusive, misplaced };
  return sameJson(read, previous) ? previous : read;
}

/** Nothing if it is never due, or if the schedule or the zone is not understood. */
export function nextRun({ schedule, timeZone }: CronJob, after: number): number | undefined {
  if (schedule.startsWith('@every ')) {
    const parts = [...schedule.matchAll(/([\d.]+)(h|m(?!s)|s)/g)];
    const seconds = parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNITS[unit] ?? 0), 0);
    return after + Math.max(1, Math.floor(seconds));
  }
  try {
    const pattern = schedule.split(/\s+/).map(toCroner).join(' ');
    const next = new Cron(pattern, { timezone: timeZone, sloppyRanges: true }).nextRun(new Date(after * 1000));
    return next === null ? undefined : Math.floor(next.getTime() / 1000);
  } catch {
    return undefined;
  }
}

// Kubernetes takes `?` for `*`, `*/1` for no restriction, and a step of any size, as in `*/90`.
function toCroner(field: string, index: number): string {
  const parts = field.replaceAll('?', '*').split(',');
  if (parts.some((part) => part === '*' || part === '*/1')) return '*';
  return parts.join().replace(/(?<=\/)\d+/g, (step) => String(Math.min(Number(step), FIELD_SIZES[index] ?? 1)));
}
