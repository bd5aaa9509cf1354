/**
 * The number of nodes from 0 to `most` at which `costAt` is lowest, looking outwards from `guess`. Each node that is
 * added saves no more than the last, so the first dip is the lowest. Of equals it gives the smallest that it has tried.
 */
export async function cheapestCommitment(
  costAt: (nodes: number) => number | Promise<number>,
  guess: number,
  most: number,
): Promise<number> {
  const costs = new Map<number, number>();
  const isCheaper = async (nodes: number, than: number): Promise<boolean> => {
    if (nodes < 0 || nodes > most) return false;
    for (const each of [than, nodes]) if (!costs.has(each)) costs.set(each, await costAt(each));
    const gain = (costs.get(than) ?? 0) - (costs.get(nodes) ?? 0);
    return Math.abs(gain) < 1e-9 ? nodes < than : gain > 0;
  };
  let best = Math.min(guess, most);
  // A policy's bill may have a plateau, which hides that all should be committed.
  if (await isCheaper(most, best)) best = most;
  for (let step = 1; step >= 1;) {
    const direction = (await isCheaper(best - step, best)) ? -1 : Number(await isCheaper(best + step, best));
    best += direction * step;
    step *= direction === 0 ? 1 / 2 : 2;
  }
  return best;
}
