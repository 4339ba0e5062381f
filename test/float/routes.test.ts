import { x402Client } from '@x402/core/client'
import { HTTPFacilitatorClient } from '@x402/core/http'
import type { Network } from '@x402/core/types'
import { wrapFetchWithPayment } from '@x402/fetch'
import { describe, expect, it } from 'vitest'
import { floatHolder } from '../../client/core/grant.js'
import {
  Agent,
  DeniedError,
  fileJournal,
  NoUsableOfferError,
  type Payload,
  PaymentPendingError,
  type Policy,
  UndeliveredError,
} from '../../client/index.js'
import { newFolder } from '../support/folder.js'
import { proxyNode, serve } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, startScriptedMerchant } from '../support/merchants.js'
import { newScene, thrown, times } from '../support/scene.js'
import { startStockFacilitator, startStrangerMerchant, USDC_DOMAIN } from './stock.js'

const net = useLocalnet()

describe.each(CHAINS)('a merchant who has never heard of the gate, on %s', (name) => {
  const fill = name === 'evm' ? 'top-up' : 'draw'

  async function setUp(changes: Partial<Policy> = {}, price = USDC) {
    const scene = await newScene(net[name])
    const facilitatorUrl = await startStockFacilitator(scene)
    const options = { facilitator: net.facilitatorUrl, journal: fileJournal(newFolder()) }
    const agent = await scene.grant({ float: 3n * USDC, ...changes }, options)
    const url = await startStrangerMerchant(scene, facilitatorUrl, price)
    return {
      ...scene,
      scene,
      agent,
      url,
      facilitatorUrl,
      options,
      held: () => scene.balance(floatHolder(agent.grant)),
    }
  }

  /** A merchant that does what the test says, with the stock facilitator's offer and settling. */
  async function scripted({ scene, facilitatorUrl }: Awaited<ReturnType<typeof setUp>>) {
    const facilitator = new HTTPFacilitatorClient({ url: facilitatorUrl })
    const offer = offerOf(scene, {
      extra: { ...USDC_DOMAIN, ...(await facilitator.getSupported()).kinds[0]?.extra },
    })
    const settle = async (payload: Payload) =>
      (await facilitator.settle({ x402Version: 2, accepted: offer, payload }, offer)).success
    return {
      merchant: Object.assign(await startScriptedMerchant(scene), { accepts: [offer] }),
      offer,
      settle,
    }
  }

  it('is paid from the float by an agent with no gas, and only the fills pass the gate', async () => {
    const { agent, url, chain, earned, held } = await setUp()
    for (let bought = 0; bought < 4; bought++) {
      const purchase = await agent.purchase(url)
      expect(await purchase.response.text()).toBe('goods')
      expect(await purchase.settlement()).toEqual({ transaction: expect.any(String) })
    }
    expect([await earned(), await held()]).toEqual([4n * USDC, 2n * USDC])
    expect(await chain.receipts(agent.grant.id)).toMatchObject([
      { kind: fill, amount: 3n * USDC, spent: 3n * USDC },
      { kind: fill, amount: 3n * USDC, spent: 6n * USDC },
    ])
  })

  it("is paid as well through Grantgate's facilitator, as an ordinary payment", async () => {
    const { agent, scene, earned, held } = await setUp()
    const url = await startStrangerMerchant(scene, net.facilitatorUrl, USDC)

    for (let bought = 0; bought < 4; bought++) expect((await agent.fetch(url)).status).toBe(200)
    expect([await earned(), await held()]).toEqual([4n * USDC, 2n * USDC])
  })

  it('is not paid under a grant without a float', async () => {
    const { agent, url } = await setUp({ float: undefined })
    expect((await thrown(NoUsableOfferError, agent.fetch(url))).message).toContain(
      'the grant has no float',
    )
  })

  it('sells exactly what the budget allows to purchases at once', async () => {
    const { agent, url, earned } = await setUp({ budget: 5n * USDC })
    const results = await times(8, () =>
      agent.fetch(url).then(
        ({ status }) => status,
        (error: DeniedError) => error.denial?.reason ?? error,
      ),
    )
    expect(results.sort()).toEqual([...Array(5).fill(200), ...Array(3).fill('BudgetExceeded')])
    expect(await earned()).toBe(5n * USDC)
  })

  it("stops at a limit with the gate's own reason, and goes on in the next window", async () => {
    const { agent, url } = await setUp({
      limits: [{ window: 86_400, maxAmount: (3n * USDC) / 2n }],
    })
    await agent.fetch(url)
    expect((await thrown(DeniedError, agent.fetch(url))).denial.reason).toBe(
      'SpendingDailyExceeded',
    )
    await net.clock.advance(86_400)
    expect((await agent.fetch(url)).status).toBe(200)
  })

  it.each([
    ['FloatExceeded', { float: USDC - 1n }],
    ['SpendingPerTxExceeded', { maxPayment: USDC - 1n }],
  ])('is denied as %s before anything is filled', async (reason, changes) => {
    const { agent, url, held } = await setUp(changes)
    expect((await thrown(DeniedError, agent.fetch(url))).denial.reason).toBe(reason)
    expect(await held()).toBe(0n)
  })

  it('has the chain hold the float to its size, but not to the largest payment', async () => {
    const { agent, pay, denial, held } = await setUp({ maxPayment: USDC })
    const holder = floatHolder(agent.grant)
    expect(await pay(agent, 2n * USDC, holder)).toMatchObject({ kind: fill })
    expect(await denial(agent, USDC + 1n, holder)).toMatchObject({
      reason: 'FloatExceeded',
      remaining: USDC,
    })
    await pay(agent, USDC, holder)
    expect(await held()).toBe(3n * USDC)
  })

  it("is paid with the agent's own gas, and through a stock client", async () => {
    const { grant, url, local, keys, chain, earned } = await setUp()
    await local.fund(keys.agent.address, { gas: true })
    const agent = await grant({ float: USDC })
    const paidFetch = wrapFetchWithPayment(
      fetch,
      new x402Client().register(chain.network as Network, agent.scheme),
    )
    expect([(await paidFetch(url)).status, (await paidFetch(url)).status]).toEqual([200, 200])
    expect(await earned()).toBe(2n * USDC)
  })

  it('is paid through the gate if one of its offers allows', async () => {
    const setting = await setUp()
    const { merchant, offer } = await scripted(setting)
    merchant.accepts = [{ ...offer, amount: '1' }, offerOf(setting.scene)]
    expect(await (await setting.agent.purchase(merchant.url)).receipt()).toMatchObject({
      kind: 'payment',
    })
    expect(await setting.held()).toBe(0n)
  })

  it('gets no second payment by reporting a failure', async () => {
    const setting = await setUp()
    const { merchant, offer, settle } = await scripted(setting)
    merchant.onPayment = () => 402
    await thrown(PaymentPendingError, setting.agent.fetch(merchant.url))
    merchant.onPayment = async (payload) => ((await settle(payload)) ? 402 : 500)
    const { payment, transaction } = await thrown(
      UndeliveredError,
      setting.agent.fetch(merchant.url),
    )
    await net.clock.advance(3_600)
    await thrown(UndeliveredError, setting.agent.fetch(merchant.url))

    expect(new Set(merchant.payloads.map((payload) => JSON.stringify(payload))).size).toBe(1)
    expect(await setting.agent.unfinished()).toEqual([{ payment, status: 'settled', transaction }])
    expect(await setting.earned()).toBe(BigInt(offer.amount))
  })

  it('is signed for anew once the payment has lapsed', async () => {
    const setting = await setUp()
    const { merchant, offer, settle } = await scripted(setting)
    merchant.onPayment = () => 'drop'
    await thrown(PaymentPendingError, setting.agent.fetch(merchant.url))
    await net.clock.advance(3_600)
    merchant.onPayment = async (payload) => ((await settle(payload)) ? 200 : 402)
    expect((await setting.agent.fetch(merchant.url)).status).toBe(200)
    expect(await settle(merchant.payloads[0] ?? {})).toBe(false)
    expect(await setting.earned()).toBe(BigInt(offer.amount))
  })

  it('is not sent a pending payment again after a revocation', async () => {
    const setting = await setUp()
    const { agent, owner } = setting
    const { merchant } = await scripted(setting)
    merchant.onPayment = () => 402
    await thrown(PaymentPendingError, agent.fetch(merchant.url))
    await owner.revoke(agent.grant.id)

    expect((await thrown(DeniedError, agent.fetch(merchant.url))).denial.reason).toBe(
      'GrantRevoked',
    )
    expect(merchant.payloads).toHaveLength(1)
  })

  it('leaves what the float holds for merchants who name the gate', async () => {
    const { agent, url, scene, earned } = await setUp({ budget: 3n * USDC })
    const extra = { ...USDC_DOMAIN, gate: scene.chain.gate }
    const gated = await startStrangerMerchant(scene, net.facilitatorUrl, 2n * USDC, extra)
    await agent.fetch(url)

    expect((await agent.fetch(gated)).status).toBe(200)
    expect((await thrown(DeniedError, agent.fetch(gated))).denial.reason).toBe('BudgetExceeded')
    expect(await earned()).toBe(3n * USDC)
  })

  it('is paid once an agent with no gas takes the advice to name a facilitator', async () => {
    const { agent, url, chain, keys, options } = await setUp()
    const alone = new Agent(chain, keys.agent.signer, agent.grant, { journal: options.journal })

    await expect(alone.fetch(url)).rejects.toThrow('name a facilitator')
    expect((await agent.fetch(url)).status).toBe(200)
  })

  if (name === 'solana') {
    it('is not paid twice through a node that has pruned its history', async () => {
      const setting = await setUp()
      const { agent, keys, options, reconnect, earned } = setting
      const { merchant, offer, settle } = await scripted(setting)
      merchant.onPayment = async (payload) => ((await settle(payload)) ? 'drop' : 500)
      await thrown(UndeliveredError, agent.fetch(merchant.url))
      await net.clock.advance(3_600)
      const pruned = await proxyNode(net.solana.url, ({ method }, forward) =>
        method === 'getSignaturesForAddress' ? { result: [] } : forward(),
      )
      const blind = new Agent(await reconnect(pruned), keys.agent.signer, agent.grant, options)

      await expect(blind.fetch(merchant.url)).rejects.toThrow('lags or was pruned')
      expect(await earned()).toBe(BigInt(offer.amount))
    })
  } else {
    it('is not taken for paid because an equal purchase used its lapsed nonce', async () => {
      const setting = await setUp({ limits: [{ window: 300 * 86_400, maxCount: 1 }] })
      const { agent } = setting
      const { merchant, settle } = await scripted(setting)
      merchant.onPayment = () => 402
      await thrown(PaymentPendingError, agent.fetch(`${merchant.url}/first`))
      await net.clock.advance(700)
      merchant.onPayment = async (payload) => ((await settle(payload)) ? 200 : 402)
      await agent.fetch(`${merchant.url}/second`)

      expect(await agent.unfinished()).toMatchObject([{ status: 'lapsed' }])
    })
  }

  it('is paid in x402 version 1', async () => {
    const setting = await setUp()
    const { offer, settle } = await scripted(setting)
    const network = `${name}-localnet`
    const url = await serve(async (request, response) => {
      const header = request.headers['x-payment']
      const sent = typeof header === 'string' && JSON.parse(atob(header))
      if (
        sent &&
        sent.x402Version === 1 &&
        sent.network === network &&
        (await settle(sent.payload))
      )
        return void response.end('goods')
      const accepts = [{ ...offer, network, amount: undefined, maxAmountRequired: offer.amount }]
      response.writeHead(402).end(JSON.stringify({ x402Version: 1, accepts }))
    })
    expect(await (await setting.agent.fetch(url)).text()).toBe('goods')
  })
})

describe('on Solana', () => {
  it('a stock facilitator that lists the gate settles a direct payment', async () => {
    const scene = await newScene(net.solana)
    const agent = await scene.grant({ payees: [scene.payee] })
    const url = await startStrangerMerchant(
      scene,
      await startStockFacilitator(scene, { smartWallet: true }),
      USDC,
      { gate: scene.chain.gate },
    )
    expect(await (await agent.purchase(url)).receipt()).toMatchObject({
      kind: 'payment',
      amount: USDC,
      count: 1,
    })
    expect(await scene.earned()).toBe(USDC)
  })

  it('a float goes with no payee list', async () => {
    const { grant, payee } = await newScene(net.solana)
    await expect(grant({ float: USDC, payees: [payee] })).rejects.toThrow(
      'a float goes with no payee list',
    )
  })

  it('an amendment with a float fits a transaction, and what was drawn stays with the agent', async () => {
    const { grant, owner, policy, pay, keys, balance, chain } = await newScene(net.solana)
    const agent = await grant({ float: USDC })
    await pay(agent, USDC, keys.agent.address)
    await owner.amend(agent.grant.id, await policy({ float: USDC }))
    await owner.reclaim(agent.grant.id)
    expect(await balance(keys.agent.address)).toBe(USDC)
    expect(await chain.receipts(agent.grant.id)).toMatchObject([{ kind: 'draw' }])
  })
})
