import { quote } from '../../../client/core/errors.js'
import type { ServedNetwork } from '../../engine/types.js'
import { refusalOf } from '../../refusal.js'
import { HttpError } from '../errors.js'
import type { Shared } from '../route.js'

export function servedNetwork({ engine }: Shared, network: string): ServedNetwork {
  const served = engine.networks.find(({ chain }) => chain.network === network)
  if (!served) throw new HttpError(400, 'invalid_network', `${quote(network)} is not served`)
  return served
}

const STATUSES: Readonly<Record<string, number>> = {
  invalid_payload: 400,
  invalid_signature: 403,
  unknown_grant: 404,
  settlement_pending: 504,
}

/** Sends a transaction other than a payment, within the network's allowance. @throws HttpError */
export async function spend<Result>(
  { gas }: Shared,
  network: string,
  send: () => Promise<Result>,
): Promise<Result> {
  gas.take(network)
  try {
    return await send()
  } catch (error) {
    const refusal = refusalOf(error)
    if (!refusal) throw error
    const { reason, message } = refusal
    if (reason !== 'settlement_pending') gas.giveBack(network)
    throw new HttpError(STATUSES[reason] ?? 409, reason, message)
  }
}
