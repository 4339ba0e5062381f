import { randomBytes } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import { formatAmount, parseAmount } from '../../client/core/money.js'
import { DAY, formatTime, HOUR } from '../../client/core/time.js'
import { Owner } from '../../client/owner/owner.js'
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

async function refusal(reason: string, attempt: Promise<unknown>): Promise<string> {
  try {
    await attempt
  } catch (error) {
    if (error instanceof GatewayError && error.reason === reason)
      return `${reason}: ${error.message}`
    throw error
  }
  throw new Error(`it went through, and should have been refused as ${reason}`)
}

async function story(
  { merchantUrl }: Localnet,
  { chain, keys, usdc }: LocalChain,
  app: FastifyInstance,
  tell: Tell,
): Promise<void> {
  const owner = new Owner(chain, keys.owner.signer)
  const grant = await owner.create({
    network: chain.network,
    agent: keys.agent.address,
    token: usdc,
    budget: parseAmount('1', usdc),
    end: (await chain.now()) + DAY,
    payees: [keys.merchant.address],
  })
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
    return refusal('forbidden', itself.continueSession(session.id, continueToken, '50'))
  })
  await tell('Its supervisor adds 5 cents, and it goes on', async () => {
    await supervisor.continueSession(session.id, continueToken, '5')
    const forecast = await (await weather()).text()
    return `${forecast}, with ${(await session.remaining()).remainingMinor} cents left`
  })
  await tell('It asks for a private address that the operator has not listed', () =>
    refusal('private_address', session.fetch(`${gatewayUrl}/sessions`)),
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
    refusal('grant_revoked', weather()),
  )
}

export const play: Play = async (net, tell) => {
  for (const [title, local] of Object.entries<LocalChain>({ EVM: net.evm, Solana: net.solana })) {
    console.log(`\nA gateway on ${title}`)
    const app = createApp()
    await story(net, local, app, tell).finally(() => app.close())
  }
}
