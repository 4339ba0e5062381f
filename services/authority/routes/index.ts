import { sql } from 'kysely'
import { z } from 'zod'
import { keysSchema } from '../../../client/mpcp/schemas.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { openApiOf } from '../openapi.js'
import { type Route, route } from '../route.js'
import { publishedKeys } from '../signing-keys.js'
import { adminRoutes } from './admin.js'
import { bundleRoutes } from './bundles.js'
import { grantRoutes } from './grants.js'
import { policyRoutes } from './policies.js'

let described: object | undefined

export const ROUTES: readonly Route[] = [
  ...policyRoutes,
  ...grantRoutes,
  ...bundleRoutes,
  ...adminRoutes,
  route({
    name: 'readKeySet',
    method: 'GET',
    path: '/.well-known/mpcp-keys.json',
    summary: 'Read the public keys that sign grants',
    reply: z.object({ version: z.string(), keys: keysSchema }),
    answer: async (_, { store }) => ({ version: '1.0', keys: await publishedKeys(store.query) }),
  }),
  route({
    name: 'checkHealth',
    method: 'GET',
    path: '/health',
    summary: 'Say whether the database answers',
    unlimited: true,
    reply: z.object({ status: z.string() }),
    async answer(_, { store }) {
      await sql`select 1`.execute(store.query).catch(() => {
        throw new HttpError(503, 'database_unavailable', 'the database did not answer')
      })
      return { status: 'ok' }
    },
  }),
  route({
    name: 'readOpenApi',
    method: 'GET',
    path: '/openapi.json',
    summary: 'Read this document',
    reply: z.looseObject({}),
    async answer(_, { url }) {
      described ??= openApiOf(ROUTES)
      return { ...described, servers: [{ url }] }
    },
  }),
]
