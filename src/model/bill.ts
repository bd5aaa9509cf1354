/** Money, by the capacity that it is spent on. */
export interface Bill {
  readonly total: number;
  readonly committed: number;
  readonly onDemand: number;
  readonly spot: number;
}

export function billOf(parts: Omit<Bill, 'total'>): Bill {
  return { total: parts.committed + parts.onDemand + parts.spot, ...parts };
}

/** To the cent, and for small sums to three digits. */
export function formatMoney(amount: number): string {
  return amount === 0 || Math.abs(amount) >= 1 ? amount.toFixed(2) : String(Number(amount.toPrecision(3)));
}
