import { z } from 'zod'
import type { Route } from './route.js'

const ERROR = z.object({
  error: z.string().describe('Stable, for programs.'),
  message: z.string(),
})

function schemaOf(schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: 'any' })
  return rest
}

function json(schema: object): object {
  return { 'application/json': { schema } }
}

function parametersOf(schema: z.ZodType | undefined, place: 'path' | 'query'): object[] {
  const { properties = {}, required = [] } = schema ? schemaOf(schema, 'input') : {}
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }))
}

function operationOf(route: Route): object {
  const { name, summary, scope, params, query, body, status = 200, reply } = route
  return {
    operationId: name,
    summary,
    security: scope ? [{ apiKey: [scope] }] : [],
    parameters: [...parametersOf(params, 'path'), ...parametersOf(query, 'query')],
    requestBody: body && {
      required: !body.safeParse({}).success,
      content: json(schemaOf(body, 'input')),
    },
    responses: {
      [status]: { description: 'Success', content: json(schemaOf(reply, 'output')) },
      default: {
        description: 'A refusal or a failure',
        content: json({ $ref: '#/components/schemas/Error' }),
      },
    },
  }
}

export function openApiOf(routes: readonly Route[]): Record<string, unknown> {
  const paths: Record<string, object> = {}
  for (const route of routes) {
    const path = route.path.replace(/:(\w+)/g, '{$1}')
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) }
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Grantgate policy authority', version: '1.0' },
    paths,
    components: {
      schemas: { Error: schemaOf(ERROR, 'output') },
      securitySchemes: { apiKey: { type: 'http', scheme: 'bearer' } },
    },
  }
}
