import { CAPACITY_LABEL, SPOT } from '../api/names.js';
import type { Labels } from '../placement/needs.js';
import type { ProviderContext } from '../ports/provider.js';

/** A pool's two providers share its label. These keep what each makes apart from the other's. */

type Side = Pick<ProviderContext, 'spot'>;

export function stemOf({ pool, spot }: Pick<ProviderContext, 'pool' | 'spot'>): string {
  return spot ? `${pool.name}-${SPOT}` : pool.name;
}

export function capacityLabels({ spot }: Side): Labels {
  return spot ? { [CAPACITY_LABEL]: SPOT } : {};
}

export function capacitySelector({ spot }: Side): string {
  return `${CAPACITY_LABEL}${spot ? '=' : '!='}${SPOT}`;
}

export function isOwnKind({ spot = false }: Side, labels: Labels = {}): boolean {
  return (labels[CAPACITY_LABEL] === SPOT) === spot;
}
