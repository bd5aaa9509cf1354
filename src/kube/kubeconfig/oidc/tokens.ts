import { z } from 'zod';

/** Either is empty where there is none. */
export interface Tokens {
  readonly idToken: string;
  readonly refreshToken: string;
}

/** client-go's allowance for a server whose clock is ahead. */
const MARGIN_MS = 10_000;

const claims = z.object({ exp: z.coerce.number() });

/** Whether it is a JWT with time left. Its signature is for the API server to check. */
export function isCurrent(idToken: string): boolean {
  const payload = /^[\w=-]+\.([\w=-]+)\.[\w=-]*$/.exec(idToken)?.[1] ?? '';
  try {
    return claims.parse(JSON.parse(Buffer.from(payload, 'base64url').toString())).exp * 1000 > Date.now() + MARGIN_MS;
  } catch {
    return false;
  }
}
