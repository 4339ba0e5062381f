// A small x402 merchant that accepts USDC on both chains.

import type { FastifyInstance } from 'fastify'
import type { Token } from '../client/core/money.js'
import { Merchant } from '../facilitators/merchant/index.js'

const GOODS = {
  '/weather': { price: '0.01', body: { forecast: 'Clear, 21 °C' } },
  '/report': { price: '4', body: { report: 'Demand is up 12% on the quarter' } },
  '/dataset': { price: '8', body: { rows: [3, 1, 4, 1, 5] } },
}

export interface Till {
  readonly network: string
  readonly token: Token
  readonly payTo: string
  /** The facilitator's. If it has a rater, the offers name it. */
  readonly extra: Readonly<Record<string, string>>
}

export async function merchant(
  app: FastifyInstance,
  { facilitatorUrl, tills }: { facilitatorUrl: string; tills: readonly Till[] },
): Promise<void> {
  const shop = new Merchant({
    facilitator: { url: facilitatorUrl },
    accepts: tills.map(({ extra, ...till }) => ({ ...till, rated: 'rater' in extra })),
    onError: (error) => app.log.error(error),
  })
  app.get('/', async () =>
    Object.fromEntries(Object.entries(GOODS).map(([path, { price }]) => [path, `${price} USDC`])),
  )
  for (const [path, { price, body }] of Object.entries(GOODS)) {
    const deliver = shop.fastify({ price }, () => body)
    app.get(path, deliver)
  }
}
