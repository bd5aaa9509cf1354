import { readFile } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { messageOf } from '../model/error-message.js';
import { InputError } from '../model/input-error.js';
import type { Workload, WorkloadOptions } from './workload.js';
import { WorkloadBuilder } from './workload-builder.js';

/** Reads a workload file. Throws `InputError`. */
export async function readWorkload(file: string, options: WorkloadOptions = {}): Promise<Workload> {
  const builder = new WorkloadBuilder(options);
  const number = (text: string | undefined): number | undefined => (text ? Number(text) : undefined);
  try {
    for (const row of parse<Record<string, string>>(await readFile(file), { columns: true })) {
      builder.add({
        id: row.id ?? '',
        release: Number(row.release),
        duration: Number(row.duration),
        deadline: number(row.deadline),
        estimate: number(row.estimate),
        preemptible: row.preemptible === 'true',
        slots: number(row.slots),
        parallelism: number(row.parallelism),
        width: number(row.width),
      });
    }
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
  return builder.build();
}
