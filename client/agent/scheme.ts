import type { SchemeNetworkClient } from '@x402/core/types'
import type { Hex } from '../core/bytes.js'
import { usdcOn } from '../core/networks.js'
import type { Float } from './float.js'
import type { JournalEntry } from './journal.js'
import { chooseOffer } from './offers.js'
import type { Payer } from './payer.js'
import { beginPurchase } from './routes.js'

/** The grant as the `exact` scheme of a stock x402 client. */
export function scheme(payer: Payer<unknown>, float: Float<unknown>): SchemeNetworkClient {
  // The stock client hands the same objects from one step to the next.
  const purchases = new WeakMap<object, Hex>()
  const entries = new WeakMap<object, JournalEntry>()
  const { token, terms } = payer.grant
  return {
    scheme: 'exact',

    // Lets the stock client's cap in dollars apply, where the token is known to be dollars.
    findDefaultAsset: (asset) =>
      token.address === usdcOn(terms.network)?.address &&
      asset.toLowerCase() === token.address.toLowerCase()
        ? { asset, symbol: token.symbol, decimals: token.decimals }
        : undefined,

    async createPaymentPayload(x402Version, requirements) {
      const offer = chooseOffer([requirements], payer)
      const purchase =
        purchases.get(requirements) ?? payer.purchaseOf([JSON.stringify(requirements)])
      const { entry } = await beginPurchase(payer, float, purchase, offer)
      entries.set(entry.payload, entry)
      return { x402Version, payload: entry.payload }
    },

    schemeHooks: {
      async onBeforePaymentCreation({ paymentRequired, selectedRequirements }) {
        purchases.set(selectedRequirements, payer.purchaseOf([paymentRequired.resource?.url ?? '']))
      },
      async onPaymentResponse({ paymentPayload, settleResponse }) {
        const entry = entries.get(paymentPayload.payload)
        if (!entry) return
        entries.delete(entry.payload)
        float.release(entry.payment)
        await (settleResponse?.success ? payer.journal.remove(entry) : payer.journal.release(entry))
      },
    },
  }
}
