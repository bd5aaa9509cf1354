import { readFileSync, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { parseAllDocuments } from 'yaml';
import { InputError } from '../../model/input-error.js';

/** A pipe, as in `--kubeconfig <(command)`, gives its content once, and opening it again may block. */
const pipes = new Map<string, Buffer>();

/** A kubeconfig, or a file that one names. */
export function readText(file: string): string {
  try {
    const bytes = pipes.get(file) ?? readFileSync(file);
    if (!pipes.has(file) && !statSync(file).isFile()) pipes.set(file, bytes);
    // The decoder drops the byte-order mark.
    return new TextDecoder(encodingOf(bytes)).decode(bytes);
  } catch (error) {
    // Node's message would quote the path, and a key is sometimes pasted where its path belongs.
    const cause = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
    throw new InputError(cause ?? 'it cannot be read', { cause: (error as NodeJS.ErrnoException).code });
  }
}

/** PowerShell's `>` writes UTF-16. */
export function encodingOf(bytes: Buffer): string {
  return { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
}

export function isMissing(error: unknown): boolean {
  return error instanceof InputError && error.cause === 'ENOENT';
}

/** As kubectl reads YAML or JSON: only the first document, and the last of a repeated key. */
export function parseYaml(text: string): unknown {
  if (text.includes('\0')) throw new InputError('it is neither UTF-8, nor UTF-16 with a byte-order mark');
  const options = { merge: true, uniqueKeys: false, logLevel: 'silent' } as const;
  const [document] = parseAllDocuments(text.replace(/\r\n?/g, '\n'), options);
  // The parser's messages quote the text, which holds credentials.
  const error = document?.errors[0];
  if (error) throw new InputError(`line ${error.linePos?.[0].line ?? 1} is not valid YAML (${error.code})`);
  try {
    return document?.toJS({ maxAliasCount: 10_000 });
  } catch {
    throw new InputError('it has a YAML alias that cannot be resolved; quote a value that begins with *');
  }
}
