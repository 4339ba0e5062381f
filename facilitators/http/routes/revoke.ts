import { parse } from '../../../client/core/wire.js'
import type { Reply } from '../../adapters/types.js'
import type { Call, Shared } from '../route.js'
import { servedNetwork, signedSchema, spend } from './spend.js'

export async function revoke({ body, facts }: Call, shared: Shared): Promise<Reply> {
  const { network, payload } = parse(signedSchema, body, 'request')
  facts.network = servedNetwork(shared, network).chain.network
  const transaction = await spend(shared, network, (onAdmitted) =>
    shared.engine.revoke(network, payload, onAdmitted),
  )
  facts.transaction = transaction
  return { status: 200, body: { network, transaction } }
}
