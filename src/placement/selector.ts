import type { Labels, LabelSelector, NodeOffer, NodeSelectorTerm, Requirement } from './needs.js';

const WHOLE_NUMBER = /^[+-]?\d+$/;

export function matchesLabels(selector: Labels, labels: Labels): boolean {
  for (const key in selector) if (labels[key] !== selector[key]) return false;
  return true;
}

export function labelOf(labels: Labels, key: string): string | undefined {
  // `constructor` is a valid label key.
  return Object.hasOwn(labels, key) ? labels[key] : undefined;
}

/** Whether the node may turn out to have this label, with any value. */
export function mayHave({ unknown = false, labels }: NodeOffer, key: string): boolean {
  return unknown && labelOf(labels, key) === undefined;
}

/** One term must match. Unlike an empty label selector, an empty term matches nothing. */
export function matchesTerms(terms: readonly NodeSelectorTerm[], node: NodeOffer): boolean {
  return terms.some(
    ({ matchExpressions = [], matchFields = [] }) =>
      matchExpressions.length + matchFields.length > 0 &&
      matchExpressions.every((requirement) => meets(requirement, node.labels) || mayHave(node, requirement.key)) &&
      matchFields.every((requirement) => meets(requirement, { 'metadata.name': node.name })),
  );
}

export function requirementsOf({ matchLabels = {}, matchExpressions = [] }: LabelSelector): Requirement[] {
  const labels = Object.entries(matchLabels).map(([key, value]) => ({ key, operator: 'In', values: [value] }));
  return [...labels, ...matchExpressions];
}

export function formatRequirements(requirements: readonly Requirement[]): string {
  const words = ({ key, operator, values = [] }: Requirement): string =>
    operator === 'In' && values.length === 1 ? `${key}=${values.join()}` : [key, operator, ...values].join(' ');
  return requirements.map(words).join(', ');
}

/** An empty selector matches everything. */
export function matchesSelector({ matchLabels = {}, matchExpressions = [] }: LabelSelector, labels: Labels): boolean {
  return matchesLabels(matchLabels, labels) && matchExpressions.every((requirement) => meets(requirement, labels));
}

function meets({ key, operator, values = [] }: Requirement, labels: Labels): boolean {
  const value = labelOf(labels, key);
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
