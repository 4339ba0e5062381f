import { randomBytes } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import { formatAmount } from '../../client/core/money.js'
import { formatTime, HOUR } from '../../client/core/time.js'
import type { LocalChain, Localnet } from '../../localnet/localnet.js'
import {
  GatewayBudgetExceededError,
  GatewayClient,
  GatewayError,
  GatewaySoftLimitError,
  verifyReceipt,
} from '../../services/gateway/index.js'
import { gateway } from '../../services/gateway/server/plugin.js'
import { createApp } from '../../services/http/app.js'
import { newSecret } from '../../services/http/secrets.js'
import type { Play, Tell } from './steps.js'
import { chainsOf, newGrant, refusal } from './steps.js'

async function story(
  { merchantUrl }: Localnet,
  local: LocalChain,
  app: FastifyInstance,
  tell: Tell,
): Promise<void> {
  const { chain, keys, usdc } = local
  const { owner, grant } = await newGrant(local, '1')
  const apiKey = newSecret('demo')
  await app.register(gateway, {
    chain,
    signer: keys.agent.signer,
    grant,
    signingKey: randomBytes(32),
    apiKeys: [apiKey],
    database: ':memory:',
    allow: [new URL(merchantUrl).host],
  })
  const gatewayUrl = await app.listen({ host: '127.0.0.1', port: 0 })
  const supervisor = new GatewayClient({ gatewayUrl, apiKey })
  const session = await supervisor.createSession({
    budget: { amount: '10', currency: 'USD' },
    purposes: ['weather'],
    expiresAt: formatTime(Date.now() / 1_000 + HOUR),
    softLimit: true,
  })
  const weather = (): Promise<Response> => session.fetch(`${merchantUrl}/weather`)
  let continueToken = ''

  await tell(
    'An agent with no key and 10 cents asks for a one-cent forecast 50 times at once',
    async () => {
      const buy = (): Promise<boolean> =>
        weather().then(
          ({ ok }) => ok,
          (error: unknown) => {
            if (!(error instanceof GatewayBudgetExceededError)) throw error
            if (error instanceof GatewaySoftLimitError) ({ continueToken } = error.softLimit)
            return false
          },
        )
      const bought = (await Promise.all(Array.from({ length: 50 }, buy))).filter(Boolean).length
      const { count, spent } = await chain.grant(grant.id)
      if (bought !== 10 || count !== 10)
        throw new Error(`it bought ${bought}, and paid for ${count}`)
      return `${bought} bought, ${50 - bought} refused; the chain counts ${formatAmount(spent, usdc)}`
    },
  )
  await tell('It tries to raise its own budget', () => {
    const itself = new GatewayClient({ gatewayUrl, apiKey: session.token })
    return refusal(
      GatewayError,
      'forbidden',
      itself.continueSession(session.id, continueToken, '50'),
    )
  })
  await tell('Its supervisor adds 5 cents, and it goes on', async () => {
    await supervisor.continueSession(session.id, continueToken, '5')
    const forecast = await (await weather()).text()
    return `${forecast}, with ${(await session.remaining()).remainingMinor} cents left`
  })
  await tell('It asks for a private address that the operator has not listed', () =>
    refusal(GatewayError, 'private_address', session.fetch(`${gatewayUrl}/sessions`)),
  )
  await tell('The supervisor checks the signed receipts against the chain', async () => {
    const [key] = await supervisor.fetchGatewayKeys()
    const signed = (await session.receipts()).filter((receipt) => verifyReceipt(receipt, key))
    const onChain = await chain.receipts(grant.id)
    const isSigned = (reference: string): boolean =>
      signed.some(({ receiptId }) => receiptId === reference)
    if (
      signed.length !== onChain.length ||
      !onChain.every(({ reference }) => isSigned(reference))
    ) {
      throw new Error('they differ')
    }
    return `${signed.length} receipts, one for each payment on chain`
  })
  await owner.revoke(grant.id)
  await tell('The owner revokes the grant, and the session ends', () =>
    refusal(GatewayError, 'grant_revoked', weather()),
  )
}

export const play: Play = async (net, tell) => {
  for (const [title, local] of chainsOf(net)) {
    console.log(`\nA gateway on ${title}`)
    const app = createApp()
    await story(net, local, app, tell).finally(() => app.close())
  }
}
