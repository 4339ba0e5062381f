import { z } from 'zod'
import { quote } from '../../../client/core/errors.js'
import type { OnAdmitted, ServedNetwork } from '../../engine/types.js'
import { refusalOf } from '../../refusal.js'
import { HttpError } from '../errors.js'
import type { Shared } from '../route.js'

export const signedSchema = z.object({ network: z.string(), payload: z.looseObject({}) })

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

/**
 * Sends something other than a payment, within the network's allowance.
 *
 * @throws HttpError
 */
export async function spend<Result>(
  { gas }: Shared,
  network: string,
  send: (onAdmitted: OnAdmitted) => Promise<Result>,
): Promise<Result> {
  try {
    return await gas.spend(network, send)
  } catch (error) {
    const refusal = refusalOf(error)
    if (!refusal) throw error
    throw new HttpError(STATUSES[refusal.reason] ?? 409, refusal.reason, refusal.message)
  }
}
