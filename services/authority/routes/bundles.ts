import { z } from 'zod'
import { trustBundleSchema } from '../../../client/mpcp/schemas.js'
import { bundleFilter, bundleRequest } from '../bundles.js'
import { instant, iso, name } from '../fields.js'
import { route } from '../route.js'

const params = z.object({ bundleId: name })

export const bundleRoutes = [
  route({
    name: 'issueBundle',
    method: 'POST',
    path: '/trust-bundles',
    summary: 'Issue a signed trust bundle, in place of any with its id',
    scope: 'bundles:write',
    body: bundleRequest,
    status: 201,
    reply: trustBundleSchema,
    async answer({ body, actor }, { bundles, hurry }) {
      const bundle = await bundles.issue(actor, body)
      hurry()
      return bundle
    },
  }),
  route({
    name: 'listBundles',
    method: 'GET',
    path: '/trust-bundles',
    summary: 'List the trust bundles in force',
    query: bundleFilter,
    reply: z.object({ bundles: z.array(trustBundleSchema) }),
    answer: async ({ query }, { bundles }) => ({ bundles: await bundles.list(query) }),
  }),
  route({
    name: 'revokeBundle',
    method: 'DELETE',
    path: '/trust-bundles/:bundleId',
    summary: 'Stop handing out a trust bundle, and revoke its root on chain',
    scope: 'bundles:write',
    params,
    reply: params.extend({ revokedAt: instant }),
    async answer({ params, actor }, { bundles, hurry }) {
      const revokedAt = iso(await bundles.revoke(actor, params.bundleId))
      hurry()
      return { ...params, revokedAt }
    },
  }),
]
