import { z } from 'zod'
import type { Authority } from '../authority.js'
import { name } from '../fields.js'
import { grantRequest, signedGrantView } from '../issuer.js'
import { findGrant, standingView } from '../revoker.js'
import { route } from '../route.js'

const byId = z.strictObject({ grantId: name })

async function revoke(
  authority: Authority,
  actor: string,
  grantId: string,
): Promise<z.output<typeof standingView>> {
  const standing = await authority.revoker.revoke(actor, grantId)
  authority.hurry()
  return standing
}

export const grantRoutes = [
  route({
    name: 'issueGrant',
    method: 'POST',
    path: '/grants',
    summary: 'Issue a signed PolicyGrant under a stored policy',
    scope: 'grants:write',
    body: grantRequest,
    status: 201,
    reply: signedGrantView,
    answer: ({ body, actor }, { issuer }) => issuer.issue(actor, body),
  }),
  route({
    name: 'readGrant',
    method: 'GET',
    path: '/grants/:grantId',
    summary: 'Read a signed PolicyGrant',
    scope: 'grants:read',
    params: byId,
    reply: signedGrantView,
    answer: async ({ params }, { store }) =>
      JSON.parse((await findGrant(store.query, params.grantId)).document),
  }),
  route({
    name: 'checkRevocation',
    method: 'GET',
    path: '/revoke',
    summary: 'Say whether a grant is revoked, here or on its chain',
    query: z.object(byId.shape),
    reply: standingView,
    answer: ({ query }, { revoker }) => revoker.standing(query.grantId),
  }),
  route({
    name: 'revoke',
    method: 'POST',
    path: '/revoke',
    summary: 'Revoke a grant, and stop it on its chain',
    scope: 'grants:revoke',
    body: byId,
    reply: standingView,
    answer: ({ body, actor }, authority) => revoke(authority, actor, body.grantId),
  }),
  route({
    name: 'revokeGrant',
    method: 'POST',
    path: '/grants/:grantId/revoke',
    summary: 'Revoke a grant, and stop it on its chain',
    scope: 'grants:revoke',
    params: byId,
    reply: standingView,
    answer: ({ params, actor }, authority) => revoke(authority, actor, params.grantId),
  }),
]
