import type { Labels, Requirement } from './needs.js';

export interface LabelSelector {
  readonly matchLabels?: Labels;
  readonly matchExpressions?: readonly Requirement[];
}

const WHOLE_NUMBER = /^[+-]?\d+$/;

export function matchesLabels(selector: Labels, labels: Labels): boolean {
  return firstMissingLabel(selector, labels) === undefined;
}

/** The first key of `selector` whose value `labels` lacks. */
export function firstMissingLabel(selector: Labels, labels: Labels): string | undefined {
  for (const key in selector) if (labels[key] !== selector[key]) return key;
  return undefined;
}

/** An empty selector matches everything. */
export function matchesSelector({ matchLabels = {}, matchExpressions = [] }: LabelSelector, labels: Labels): boolean {
  return matchesLabels(matchLabels, labels) && matchExpressions.every((requirement) => meets(requirement, labels));
}

function meets({ key, operator, values = [] }: Requirement, labels: Labels): boolean {
  // `constructor` is a valid label key.
  const value = Object.hasOwn(labels, key) ? labels[key] : undefined;
  switch (operator) {
    case 'In':
      return value !== undefined && values.includes(value);
    case 'NotIn':
      return value === undefined || !values.includes(value);
    case 'Exists':
      return value !== undefined;
    case 'DoesNotExist':
      return value === undefined;
    default:
      return compares(value, operator, values[0]);
  }
}

/** Kubernetes' `Gt` and `Lt`. False for any other operator, and unless both sides are whole numbers. */
export function compares(left: string | undefined, operator: string, right: string | undefined): boolean {
  if (left === undefined || right === undefined || !WHOLE_NUMBER.test(left) || !WHOLE_NUMBER.test(right)) return false;
  return (operator === 'Gt' && BigInt(left) > BigInt(right)) || (operator === 'Lt' && BigInt(left) < BigInt(right));
}
