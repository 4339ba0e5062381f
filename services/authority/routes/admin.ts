import { z } from 'zod'
import { WEEK } from '../../../client/core/time.js'
import { apiKeyRequest, apiKeyView, newApiKeyView } from '../api-keys.js'
import { auditLog } from '../audit.js'
import { instant, iso, name } from '../fields.js'
import { route } from '../route.js'
import { signingKeysView } from '../signing-keys.js'

const byKeyId = z.object({ keyId: name })
const byKid = z.object({ kid: name })

const entry = z.object({
  sequence: z.int(),
  time: instant,
  actor: z.string(),
  action: z.string(),
  subject: z.string(),
})

export const adminRoutes = [
  route({
    name: 'createApiKey',
    method: 'POST',
    path: '/admin/keys',
    summary: 'Create an API key, which is shown only this once',
    scope: 'admin',
    body: apiKeyRequest,
    status: 201,
    reply: newApiKeyView,
    answer: ({ body, actor }, { apiKeys }) => apiKeys.create(actor, body),
  }),
  route({
    name: 'listApiKeys',
    method: 'GET',
    path: '/admin/keys',
    summary: 'List the API keys',
    scope: 'admin',
    reply: z.object({ keys: z.array(apiKeyView) }),
    answer: async (_, { apiKeys }) => ({ keys: await apiKeys.list() }),
  }),
  route({
    name: 'rotateApiKey',
    method: 'POST',
    path: '/admin/keys/:keyId/rotate',
    summary: 'Replace an API key with one that has the same scopes',
    scope: 'admin',
    params: byKeyId,
    body: z.strictObject({ graceSeconds: z.int().min(0).max(WEEK).default(0) }),
    status: 201,
    reply: newApiKeyView,
    answer: ({ params, body, actor }, { apiKeys }) =>
      apiKeys.rotate(actor, params.keyId, body.graceSeconds * 1_000),
  }),
  route({
    name: 'revokeApiKey',
    method: 'DELETE',
    path: '/admin/keys/:keyId',
    summary: 'Revoke an API key',
    scope: 'admin',
    params: byKeyId,
    reply: apiKeyView,
    answer: ({ params, actor }, { apiKeys }) => apiKeys.revoke(actor, params.keyId),
  }),
  route({
    name: 'listSigningKeys',
    method: 'GET',
    path: '/admin/signing-keys',
    summary: 'List the keys that sign grants',
    scope: 'admin',
    reply: signingKeysView,
    answer: (_, { signingKeys }) => signingKeys.list(),
  }),
  route({
    name: 'activateSigningKey',
    method: 'POST',
    path: '/admin/signing-keys/:kid/activate',
    summary: 'Sign with this key from now on. The one before stays published',
    scope: 'admin',
    params: byKid,
    reply: signingKeysView,
    async answer({ params, actor }, { signingKeys }) {
      await signingKeys.activate(actor, params.kid)
      return signingKeys.list()
    },
  }),
  route({
    name: 'revokeSigningKey',
    method: 'DELETE',
    path: '/admin/signing-keys/:kid',
    summary: 'Publish a key as inactive for good, so that what it signed no longer verifies',
    scope: 'admin',
    params: byKid,
    reply: signingKeysView,
    async answer({ params, actor }, { signingKeys }) {
      await signingKeys.revoke(actor, params.kid)
      return signingKeys.list()
    },
  }),
  route({
    name: 'readAuditLog',
    method: 'GET',
    path: '/admin/audit',
    summary: 'Read the audit log, oldest first',
    scope: 'audit:read',
    query: z.object({
      after: z.coerce.number().int().min(0).default(0),
      limit: z.coerce.number().int().min(1).max(1_000).default(100),
    }),
    reply: z.object({ entries: z.array(entry) }),
    async answer({ query }, { store }) {
      const rows = await auditLog(store, query.after, query.limit)
      return { entries: rows.map((row) => ({ ...row, time: iso(row.time) })) }
    },
  }),
]
