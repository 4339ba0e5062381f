import { z } from 'zod'
import { disputeText } from '../../../client/agent/dispute.js'
import { type Hex, ZERO_HASH } from '../../../client/core/bytes.js'
import { NotFoundError } from '../../../client/core/errors.js'
import { canonicalAddress } from '../../../client/core/family.js'
import { hash, parse } from '../../../client/core/wire.js'
import type { Reply } from '../../adapters/types.js'
import type { PaymentRecord } from '../../engine/types.js'
import { HttpError } from '../errors.js'
import type { Call, Shared } from '../route.js'
import { servedNetwork, signedSchema, spend } from './spend.js'

const disputeSchema = z.object({
  id: hash,
  by: z.string(),
  reasonHash: hash.refine((value) => value !== ZERO_HASH, 'expected a hash that is not zero'),
  signature: z.custom<Hex>(
    (value) => typeof value === 'string' && /^0x([0-9a-f]{2})+$/i.test(value),
    'expected bytes in hex',
  ),
})

async function find({ engine }: Shared, id: Hex): Promise<PaymentRecord> {
  const payment = await engine.payment(id)
  if (!payment) throw new NotFoundError(`this facilitator has no payment ${id}`)
  return payment
}

export async function receipt({ param = '' }: Call, shared: Shared): Promise<Reply> {
  const id = parse(hash, param.replace(/^(0x)?/, '0x'), 'payment id')
  return { status: 200, body: await find(shared, id) }
}

/** For an agent whose merchant never answered, and so never told it the payment's id. */
export async function receiptByPayload({ body }: Call, shared: Shared): Promise<Reply> {
  const { network, payload } = parse(signedSchema, body, 'request')
  servedNetwork(shared, network)
  return { status: 200, body: await find(shared, shared.engine.idOf(network, payload)) }
}

export async function dispute({ body, facts }: Call, shared: Shared): Promise<Reply> {
  const { id, reasonHash, signature, ...claimed } = parse(disputeSchema, body, 'request')
  const payment = await find(shared, id)
  const { network, payer, agent, payee } = payment
  Object.assign(facts, { id, network })

  const by = canonicalAddress(network, claimed.by)
  if (![payer, agent, payee].includes(by)) {
    throw new HttpError(403, 'not_a_party', 'only its payer, agent or payee can dispute a payment')
  }
  const { chain } = servedNetwork(shared, network)
  if (!(await chain.isSignedBy(by, disputeText(network, id, reasonHash), signature))) {
    throw new HttpError(403, 'invalid_signature', `${by} did not sign this dispute`)
  }
  if (payment.status !== 'settled') {
    throw new HttpError(409, 'not_settled', 'only a settled payment can be disputed')
  }
  const disputed = payment.dispute
    ? payment
    : await spend(shared, network, (onAdmitted) =>
        shared.engine.dispute(id, by, reasonHash, onAdmitted),
      )
  // The same dispute again is a retry, and gets the same answer.
  if (disputed.dispute?.by !== by || disputed.dispute.reasonHash !== reasonHash) {
    throw new HttpError(409, 'already_disputed', 'a payment can be disputed once')
  }
  return { status: 200, body: disputed }
}
