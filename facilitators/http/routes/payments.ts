import { InputError, quote } from '../../../client/core/errors.js'
import type {
  FacilitatorAdapter,
  Reply,
  Settlement,
  Verdict,
  VerifyContext,
} from '../../adapters/types.js'
import type { Presented } from '../../engine/types.js'
import { Mismatch, type Refusal, refusalOf } from '../../refusal.js'
import { HttpError, OWN_FAULT } from '../errors.js'
import type { Call, Shared } from '../route.js'

interface Opened {
  readonly adapter: FacilitatorAdapter
  readonly context: VerifyContext
  present(): Promise<Presented>
  refuse(error: unknown): Refusal
}

/** @param fault The reason to give for a fault of the facilitator's own. */
async function open(call: Call, shared: Shared, fault: string): Promise<Opened> {
  const { facts } = call
  const adapter = shared.adapters.select(call.header('x-facilitator'), call.param)
  facts.adapter = adapter.protocol
  const claimant = call.header('idempotency-key')
  if (claimant !== undefined && !/^[ -~]{1,255}$/.test(claimant)) {
    throw new InputError('an Idempotency-Key is 1 to 255 printable ASCII characters')
  }
  const context = await adapter.parseRequest(call.body)

  return {
    adapter,
    context,
    async present() {
      const presented = await adapter.validatePaymentProof(context)
      const { network } = presented.requirements
      if (!shared.engine.networks.some(({ chain }) => chain.network === network)) {
        throw new Mismatch('invalid_network', `${quote(network)} is not served`)
      }
      facts.network = network
      return { ...presented, claimant }
    },
    refuse(error) {
      if (error instanceof HttpError) throw error
      const refusal = refusalOf(error)
      if (!refusal) shared.report(error, fault)
      facts.outcome = refusal?.reason ?? fault
      return refusal ?? { reason: fault, message: OWN_FAULT }
    },
  }
}

export async function verify(call: Call, shared: Shared): Promise<Reply> {
  const { adapter, context, present, refuse } = await open(call, shared, 'unexpected_verify_error')
  let verdict: Verdict
  try {
    verdict = { verified: await shared.engine.verify(await present()) }
    call.facts.id = verdict.verified.id
  } catch (error) {
    verdict = { refusal: refuse(error) }
  }
  return adapter.formatChallenge(verdict, context)
}

export async function settle(call: Call, shared: Shared): Promise<Reply> {
  const { adapter, context, present, refuse } = await open(call, shared, 'unexpected_settle_error')
  const { engine, gas, rating } = shared
  const { facts } = call
  let settlement: Settlement
  try {
    const presented = await present()
    const learn = (transaction: string): void => {
      facts.transaction = transaction
    }
    const settled = await gas.spend(presented.requirements.network, (onAdmitted) =>
      engine.settle(presented, learn, onAdmitted),
    )
    Object.assign(facts, { id: settled.id, transaction: settled.transaction })
    shared.defer(() => adapter.emitFeedback(settled, rating), 'feedback failed')
    settlement = { settled }
  } catch (error) {
    settlement = { refusal: refuse(error), transaction: facts.transaction ?? '' }
  }
  return adapter.formatSettlement(settlement, context)
}
