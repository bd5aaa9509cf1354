import { Cron } from 'croner';
import { sameJson } from '../../model/same-json.js';
import { HOUR, MINUTE } from '../../model/time.js';
import { jobKey, type KubeObject } from '../objects.js';

export interface RawCronJob extends KubeObject {
  readonly spec: {
    readonly schedule: string;
    readonly timeZone?: string;
    readonly concurrencyPolicy?: string;
    readonly suspend?: boolean;
  };
}

/** A CronJob whose runs may not overlap. */
export type CronJob = Readonly<{ key: string; name: string; schedule: string; timeZone: string }>;

const UNITS: Readonly<Record<string, number>> = { h: HOUR, m: MINUTE, s: 1 };

export function readCronJob({ metadata, spec }: RawCronJob, previous?: CronJob): CronJob | undefined {
  if ((spec.concurrencyPolicy ?? 'Allow') === 'Allow' || spec.suspend === true) return undefined;
  const [, zone, schedule = ''] = /^(?:(?:CRON_)?TZ=(\S+) +)?(.*)$/s.exec(spec.schedule.trim()) ?? [];
  // With no zone it is that of kube-controller-manager, which no API tells.
  const read = { key: jobKey(metadata), name: metadata.name, schedule, timeZone: zone ?? spec.timeZone ?? 'UTC' };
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
    // Kubernetes takes `?` for `*`, `*/1` for no restriction, and `5/10` for `5-59/10`.
    const pattern = schedule.replaceAll('?', '*').replace(/(?<=^|\s)\S*\*(\/1)?(,\S*)?(?=\s|$)/g, '*');
    const next = new Cron(pattern, { timezone: timeZone, sloppyRanges: true }).nextRun(new Date(after * 1000));
    return next === null ? undefined : Math.floor(next.getTime() / 1000);
  } catch {
    return undefined;
  }
}
