import { InputError } from '../model/input-error.js';
import type { Resources } from './needs.js';

export type Quantities = Readonly<Record<string, string | number>>;

export const QUANTITY = /^\+?(?=\.?\d)(\d{0,40})(?:\.(\d{0,40}))?(?:([KMGTPE]i)|([numkMGTPE])|[eE]([+-]?\d{1,2}))?$/;
const BINARY_SUFFIXES = ['Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'];
const POWERS_OF_TEN: Readonly<Record<string, number>> = { n: -9, u: -6, m: -3, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 };

/** Reads Kubernetes quantities such as `500m` or `8Gi`. Like Kubernetes, it rounds up to a thousandth. */
export function parseResources(quantities: Quantities): Resources {
  const resources: Record<string, number> = {};
  for (const [name, quantity] of Object.entries(quantities)) resources[name] = parseQuantity(name, String(quantity));
  return resources;
}

export function parseQuantity(name: string, text: string): number {
  const parts = QUANTITY.exec(text);
  if (parts === null) {
    throw new InputError(`${name}: ${JSON.stringify(text.slice(0, 40))} is not a quantity such as 2, 500m or 8Gi`);
  }
  const [, whole = '', fraction = '', binarySuffix = '', decimalSuffix = '', exponent = '0'] = parts;
  // In whole numbers, since 1.1 × 1000 is a little over 1100 in floating point and would round up.
  const digits = BigInt(whole + fraction) * 1024n ** BigInt(BINARY_SUFFIXES.indexOf(binarySuffix) + 1);
  const shift = (POWERS_OF_TEN[decimalSuffix] ?? Number(exponent)) + 3 - fraction.length;
  const scale = 10n ** BigInt(Math.abs(shift));
  return Number(shift >= 0 ? digits * scale : (digits + scale - 1n) / scale);
}

/** The inverse of `parseResources`. */
export function formatResources(resources: Resources): Record<string, string> {
  return Object.fromEntries(Object.entries(resources).map(([name, amount]) => [name, formatQuantity(name, amount)]));
}

export function formatQuantity(name: string, thousandths: number): string {
  const amount = BigInt(Math.round(thousandths));
  if (amount % 1000n !== 0n) return `${amount.toString()}m`;
  let units = amount / 1000n;
  let suffix = '';
  for (const larger of isCountedInBytes(name) ? BINARY_SUFFIXES : []) {
    if (units === 0n || units % 1024n !== 0n) break;
    units /= 1024n;
    suffix = larger;
  }
  return `${units.toString()}${suffix}`;
}

function isCountedInBytes(name: string): boolean {
  return name === 'memory' || name.endsWith('storage') || name.startsWith('hugepages-');
}

export function addResources(a: Resources, b: Resources): Resources {
  const sum = { ...a };
  for (const [name, amount] of Object.entries(b)) sum[name] = (sum[name] ?? 0) + amount;
  return sum;
}

/** What is left of `a`, never below zero. */
export function subtractResources(a: Resources, b: Resources): Resources {
  return Object.fromEntries(Object.entries(a).map(([name, amount]) => [name, Math.max(0, amount - (b[name] ?? 0))]));
}

/** The larger amount of each resource. */
export function maxResources(a: Resources, b: Resources): Resources {
  const larger = { ...a };
  for (const [name, amount] of Object.entries(b)) larger[name] = Math.max(larger[name] ?? 0, amount);
  return larger;
}

export function renamed(resources: Resources, prefix: string, suffix = ''): Resources {
  return Object.fromEntries(Object.entries(resources).map(([name, amount]) => [prefix + name + suffix, amount]));
}
