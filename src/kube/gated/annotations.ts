import {
  FAILURE_ANNOTATION,
  GROUP,
  MAIN_CONTAINERS_ANNOTATION,
  PLACEMENT_ANNOTATION,
  PLAIN_JOB_FIELDS,
  STATUS_ANNOTATION,
} from '../../api/names.js';
import type { Unreadable } from '../../ports/records.js';
import type { ObjectMeta } from '../objects.js';

/** What a user has written under Laxity's prefix, by the rest of each name. */
export type Fields = Readonly<Record<string, string | undefined>>;

export const PREFIX = `${GROUP}/`;
const NO_FIELDS = [STATUS_ANNOTATION, PLACEMENT_ANNOTATION, FAILURE_ANNOTATION, MAIN_CONTAINERS_ANNOTATION];

export function fieldsOf({ annotations = {} }: Pick<ObjectMeta, 'annotations'> = {}): Fields | undefined {
  const keys = Object.keys(annotations).filter((key) => key.startsWith(PREFIX) && !NO_FIELDS.includes(key));
  if (keys.length === 0) return undefined;
  return Object.fromEntries(keys.map((key) => [key.slice(PREFIX.length), annotations[key]?.trim()]));
}

export function toAnnotations(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).map(([field, value]) => [PREFIX + field, value]));
}

/** Those that a DeadlineJob's spec has too. */
export function specFields(fields: Fields): Fields {
  return Object.fromEntries(PLAIN_JOB_FIELDS.map((field) => [field, fields[field]]));
}

/** As a DeadlineJob's spec has them. The family is read apart, since an annotation may hold any text. */
export function toSpec(fields: Fields): object {
  const { reserveRetries: text } = fields;
  return { ...specFields(fields), family: undefined, reserveRetries: text && /^\d+$/.test(text) ? Number(text) : text };
}

export function unknownField(fields: Fields, known: readonly string[], kind: string): Unreadable | undefined {
  const unknown = Object.keys(fields).find((field) => !known.includes(field));
  if (unknown === undefined) return undefined;
  return {
    problem: `${PREFIX}${unknown}: unknown; a ${kind} takes ${known.map((field) => PREFIX + field).join(', ')}`,
  };
}
