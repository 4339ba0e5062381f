import { z } from 'zod'
import { isJsonObject, type JsonObject } from '../../../client/core/canonical.js'
import { digest, instant, iso } from '../fields.js'
import { policyView, readPolicy } from '../policies.js'
import { route } from '../route.js'

const params = z.object({ policyHash: digest })

/** Taken as it is: a schema's copy would lose a member called `__proto__`, and so change the hash. */
const document = z.custom<JsonObject>(isJsonObject, 'expected an object').meta({ type: 'object' })

export const policyRoutes = [
  route({
    name: 'storePolicy',
    method: 'POST',
    path: '/policies',
    summary: 'Store a policy document',
    scope: 'policies:write',
    body: z.strictObject({ policyDocument: document }),
    status: 201,
    reply: params,
    answer: async ({ body, actor }, { policies }) => ({
      policyHash: await policies.add(actor, body.policyDocument),
    }),
  }),
  route({
    name: 'readPolicy',
    method: 'GET',
    path: '/policies/:policyHash',
    summary: 'Read a policy document, with its anchor once it has one',
    scope: 'policies:read',
    params,
    reply: policyView,
    answer: ({ params }, { store }) => readPolicy(store.query, params.policyHash),
  }),
  route({
    name: 'deletePolicy',
    method: 'DELETE',
    path: '/policies/:policyHash',
    summary: 'Withdraw a policy document, which is erased after the retention period',
    scope: 'policies:write',
    params,
    reply: params.extend({ deletedAt: instant }),
    answer: async ({ params, actor }, { policies }) => ({
      ...params,
      deletedAt: iso(await policies.delete(actor, params.policyHash)),
    }),
  }),
  route({
    name: 'restorePolicy',
    method: 'POST',
    path: '/policies/:policyHash/restore',
    summary: 'Restore a deleted policy document',
    scope: 'policies:write',
    params,
    reply: params,
    async answer({ params, actor }, { policies }) {
      await policies.restore(actor, params.policyHash)
      return params
    },
  }),
]
