import { z } from 'zod';

export type Schema = z.core.JSONSchema.BaseSchema;

/** A zod schema in the structural subset of OpenAPI that a CRD takes. */
export function toOpenApi(schema: z.ZodType): Schema {
  return structural(z.toJSONSchema(schema, { io: 'input', target: 'openapi-3.0' }) as Schema);
}

function structural(source: Schema): Schema {
  const { description, type, ...rest } = source;
  const schema: Schema = { description, type, ...rest };
  delete schema.propertyNames;
  if (schema.maximum === Number.MAX_SAFE_INTEGER) delete schema.maximum;
  if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;

  if (schema.anyOf !== undefined) {
    delete schema.anyOf;
    schema['x-kubernetes-int-or-string'] = true;
  }
  if (schema.format === 'date-time') {
    delete schema.pattern;
    if ('x-kubernetes-validations' in schema) delete schema.format;
  }

  if (schema['x-kubernetes-preserve-unknown-fields'] === true) delete schema.additionalProperties;
  if (typeof schema.additionalProperties === 'object') {
    schema.additionalProperties = structural(schema.additionalProperties);
  }
  if (schema.items !== undefined) schema.items = structural(schema.items as Schema);
  if (schema.properties !== undefined) {
    const properties = Object.entries(schema.properties).map(([name, field]) => [name, structural(field as Schema)]);
    schema.properties = Object.fromEntries(properties);
  }
  return schema;
}
