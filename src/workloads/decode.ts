import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { messageOf } from '../model/error-message.js';
import { InputError } from '../model/input-error.js';
import { LIMITS } from '../model/limits.js';

const TOO_LARGE = `a workload may be at most ${LIMITS.workloadBytes / 2 ** 20} MiB`;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** The text of a file, or of standard input for `-`, however it is packed and encoded. Lines end in `\n`. */
export async function readText(file: string, note: (remark: string) => void): Promise<string> {
  const bytes = await readBytes(file);
  const text = decode(bytes[0] === 0x1f && bytes[1] === 0x8b ? unpack(bytes) : bytes, note);
  if (text.includes('\0')) throw new InputError('it is not a text file');
  // Ctrl-Z ends a file that has been through DOS tools.
  return text
    .replace(/\r+\n|\r/g, '\n')
    .replace(/^\uFEFF+/, '')
    .replace(/\cZ\s*$/, '');
}

async function readBytes(file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    if (file !== '-' && (await stat(file)).size > LIMITS.workloadBytes) throw new InputError(TOO_LARGE);
    for await (const chunk of (file === '-' ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > LIMITS.workloadBytes) throw new InputError(TOO_LARGE);
      chunks.push(chunk);
    }
  } catch (error) {
    throw new InputError(CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error));
  }
  return Buffer.concat(chunks);
}

function unpack(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: LIMITS.workloadBytes });
  } catch (error) {
    throw new InputError(error instanceof RangeError ? TOO_LARGE : `it cannot be unzipped: ${messageOf(error)}`);
  }
}

function decode(bytes: Buffer, note: (remark: string) => void): string {
  const [first, second] = bytes;
  if (bytes.subarray(0, 4).toString('latin1') === 'PK\x03\x04')
    throw new InputError('it is a zip archive or a spreadsheet; save it as CSV');
  // Without a byte-order mark, UTF-16 shows by the zero beside its first letter.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0))
    return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    note('The file is not UTF-8, so names are read as Windows-1252.');
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
