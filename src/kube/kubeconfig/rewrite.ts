import { appendFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodingOf } from './file.js';

/** kubectl holds its lock for milliseconds, so one that outlasts these was left behind. */
const LOCK_TRIES = 10;
const LOCK_PAUSE_MS = 50;

/** Edits a kubeconfig's text under kubectl's lock. */
export async function rewrite(file: string, edit: (text: string) => string): Promise<void> {
  if (!statSync(file).isFile()) throw new Error('it is not a regular file');
  const lock = `${file}.lock`;
  const locked = await take(lock);
  try {
    overwrite(file, edit);
  } finally {
    if (locked) rmSync(lock, { force: true });
  }
}

/** False where no lock can be made, as in a read-only folder with one writable file mounted in it. */
async function take(lock: string): Promise<boolean> {
  for (let tries = 0; tries < LOCK_TRIES; tries++) {
    try {
      writeFileSync(lock, '', { flag: 'wx' });
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') return false;
    }
    await sleep(LOCK_PAUSE_MS);
  }
  throw new Error(`it is locked by ${lock}`);
}

/** In place, as kubectl writes, which keeps the file's mode, owner and links. */
function overwrite(file: string, edit: (text: string) => string): void {
  const before = readFileSync(file);
  const encoding = encodingOf(before);
  const encode = (text: string): Buffer => {
    const bytes = Buffer.from(text, encoding === 'utf-8' ? 'utf8' : 'utf16le');
    return encoding === 'utf-16be' ? bytes.swap16() : bytes;
  };
  const after = encode(edit(new TextDecoder(encoding, { ignoreBOM: true, fatal: true }).decode(before)));
  // Blank lines claim the room first, so that a full disk leaves the old content whole.
  appendFileSync(file, Buffer.alloc(Math.max(0, after.length - before.length), encode('\n')));
  writeFileSync(file, after, { flag: 'r+' });
  truncateSync(file, after.length);
}
