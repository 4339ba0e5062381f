import { z } from 'zod'
import { parse } from '../../../client/core/wire.js'
import type { Reply } from '../../adapters/types.js'
import type { Call, Shared } from '../route.js'
import { servedNetwork, spend } from './spend.js'

const revocationSchema = z.object({ network: z.string(), payload: z.looseObject({}) })

export async function revoke({ body, facts }: Call, shared: Shared): Promise<Reply> {
  const { network, payload } = parse(revocationSchema, body, 'request')
  facts.network = servedNetwork(shared, network).chain.network
  const transaction = await spend(shared, network, () => shared.engine.revoke(network, payload))
  facts.transaction = transaction
  return { status: 200, body: { network, transaction } }
}
