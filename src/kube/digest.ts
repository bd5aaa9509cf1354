import { createHash } from 'node:crypto';

/** The start of the text's SHA-256, in hex. Stored names and annotations depend on it. */
export function digest(text: string, length = 8): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/** A name that is too long ends in a hash of the whole instead, and so stays apart from others that begin alike. */
export function shortened(name: string, longest: number): string {
  if (name.length <= longest) return name;
  const hash = digest(name);
  return name.slice(0, longest - hash.length) + hash;
}
