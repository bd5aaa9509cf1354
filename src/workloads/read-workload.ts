import { InputError, named, within } from '../model/input-error.js';
import { readCsv } from './csv.js';
import { readText } from './decode.js';
import { looksLikeSacct, readSacct } from './sacct.js';
import { looksLikeSwf, readSwf } from './swf.js';
import type { Workload, WorkloadFormat, WorkloadOptions } from './workload.js';
import { WorkloadBuilder } from './workload-builder.js';

type Reader = (text: string, builder: WorkloadBuilder) => void;

const HEAD_LENGTH = 64 * 1024;

/** Reads a workload file, or standard input for `-`. Throws `InputError`. */
export async function readWorkload(file: string, options: WorkloadOptions = {}): Promise<Workload> {
  const source = file === '-' ? 'standard input' : file;
  const notes: string[] = [];
  const text = await readText(file, (remark) => notes.push(remark)).catch((error: unknown) => {
    throw named(source, error);
  });
  const read = await readerFor(options.format ?? formatOf(text.slice(0, HEAD_LENGTH)));
  return within(source, () => {
    if (!/\S/.test(text)) throw new InputError('it is empty');
    const builder = new WorkloadBuilder(options);
    read(text, builder);
    const workload = builder.build();
    return { ...workload, notes: [...notes, ...workload.notes] };
  });
}

function formatOf(head: string): WorkloadFormat {
  if (/^\s*(\{\s*["}]|\[\s*[{\]])/.test(head) || /^(- )?(apiVersion|kind):\s/m.test(head)) return 'kubernetes';
  if (looksLikeSacct(head)) return 'sacct';
  return looksLikeSwf(head) ? 'swf' : 'csv';
}

/** The schemas of the Kubernetes reader take longer to load than most files take to read. */
async function readerFor(format: WorkloadFormat): Promise<Reader> {
  if (format === 'kubernetes') return (await import('./kubernetes.js')).readKubernetes;
  return { csv: readCsv, swf: readSwf, sacct: readSacct }[format];
}
