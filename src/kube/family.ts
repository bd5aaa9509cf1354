import { familyOf, type Kin } from '../durations/family.js';
import { digest, shortened } from './digest.js';

/** A name takes at most this many bytes in the history. */
const LONGEST = 72;

/** The name under which a family's run times are stored. Commands may hold secrets, and so become a hash. */
export function familyKey(kin: Kin): string {
  return keyFor(familyOf(kin));
}

/** Nothing for an empty name, which leaves the default. */
export function namedFamilyKey(name: string | undefined): string | undefined {
  return name ? keyFor(name) : undefined;
}

function keyFor(family: string): string {
  return /^[\w ./:@-]+$/.test(family) ? shortened(family, LONGEST) : `#${digest(family, 12)}`;
}
