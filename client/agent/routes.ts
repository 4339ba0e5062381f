import type { Hex } from '../core/bytes.js'
import { DeniedError } from '../core/denied.js'
import type { Float } from './float.js'
import type { Offer } from './offers.js'
import type { Companion, Payer, Route } from './payer.js'

/** Whether the budget or a limit's amount is used up, perhaps by what now waits in the float. */
function isUsedUp(error: unknown): boolean {
  if (!(error instanceof DeniedError)) return false
  const { reason, limit } = error.denial
  return reason === 'BudgetExceeded' || (limit !== undefined && reason !== 'CountLimitExceeded')
}

function routeOf(payer: Payer<unknown>, float: Float<unknown>, offer: Offer): Route {
  const [direct, fromFloat] = [payer.direct(offer.options), float.route(offer.options)]
  if (offer.fromFloat) return fromFloat
  return async (payment, lapsed) => {
    try {
      return await direct(payment, lapsed)
    } catch (denied) {
      if (!offer.fitsFloat || !isUsedUp(denied)) throw denied
      return fromFloat(payment).catch((error: unknown) => {
        throw error instanceof DeniedError ? denied : error
      })
    }
  }
}

/** `payer.begin`, by the route that suits the offer. */
export async function beginPurchase(
  payer: Payer<unknown>,
  float: Float<unknown>,
  name: Hex,
  offer: Offer,
  companion?: Companion,
): ReturnType<typeof payer.begin> {
  const begun = await payer.begin(name, offer.request, routeOf(payer, float, offer), companion)
  const { entry, outcome, isEarlier } = begun
  // On Solana, nothing else keeps an earlier attempt's transfer from outliving a revocation.
  if (isEarlier && entry.fromFloat && outcome.status === 'pending') {
    await float.demandAllowed(entry.payment).catch(async (error: unknown) => {
      await payer.journal.release(entry)
      throw error
    })
  }
  return begun
}
