import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, it, vi } from 'vitest'
import { play } from '../../cli/demo/ramp.js'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import {
  Agent,
  DeniedError,
  fileJournal,
  formatGrantFile,
  PaymentPendingError,
} from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { DeliveryError } from '../../services/ramp/index.js'
import { startService } from '../cli/support.js'
import { newDatabase, STORES } from '../engine/support.js'
import { startChild } from '../support/child.js'
import { newFolder } from '../support/folder.js'
import { serve } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { newScene, thrown, times } from '../support/scene.js'
import {
  article,
  hashOf,
  intercepting,
  KEY,
  LICENSE,
  lost,
  newClient,
  newSite,
  optionsFor,
  SECRET,
  sell,
  skipTime,
  startExchange,
} from './support.js'

const net = useLocalnet()

const GOODS = [
  article('a', { rate: '0.07' }),
  article('b', { rate: '4.02' }),
  article('mirror', { rate: '0.07', content_hash: hashOf('a') }),
  article('free'),
]

async function newShop(local: LocalChain, changes = {}) {
  const [scene, site] = [await newScene(local), await newSite()]
  const options = {
    facilitator: { url: net.facilitatorUrl },
    accepts: [{ network: local.chain.network, payTo: scene.payee }],
    ...changes,
  }
  const market = await sell(site, GOODS, options)
  const agent = await scene.grant()
  const stateFolder = newFolder()
  /** A new process of the same agent, which has only its files. Its orders go by `send`. */
  const restart = (send = fetch, { http = { fetch }, ...more } = {}) => {
    const journal = fileJournal(join(stateFolder, 'journal'))
    const again = new Agent(local.chain, scene.keys.agent.signer, agent.grant, { journal })
    const routed: typeof fetch = (input, init) => {
      const request = new Request(input, init)
      return (request.url.includes('Execute') ? send : http.fetch)(request)
    }
    const client = newClient({ agent: again, stateFolder, http: { fetch: routed }, ...more })
    return Object.assign(client, { agent: again })
  }
  return { ...scene, site, market, agent, options, restart, stateFolder }
}

/** Treats the request that carries a payment otherwise. */
function onPayment(instead: (request: Request) => Promise<Response>): typeof fetch {
  return intercepting('Execute', (request) =>
    request.headers.has('payment-signature') ? instead(request) : fetch(request),
  )
}

/** Stands before the facilitator, and keeps the news of a settlement to itself. */
function deafFacilitator(onSettled = () => {}): Promise<string> {
  return serve(async (request, response) => {
    const { method, url, headers } = request
    const key = {
      'idempotency-key': `${headers['idempotency-key']}`,
      'content-type': 'application/json',
    }
    const answer = await fetch(net.facilitatorUrl + url, {
      method,
      headers: key,
      body: (await text(request)) || undefined,
    })
    if (url !== '/settle') return void response.end(await answer.text())
    onSettled()
    response.destroy()
  })
}

function rerouting(from: string, to: string): typeof fetch {
  return intercepting(from, async (request) =>
    fetch(request.url.replace(from, to), {
      method: 'POST',
      headers: request.headers,
      body: await request.text(),
    }),
  )
}

/** An exchange that treats every order as new, and so asks to be paid for it again. */
async function forgetful({ site, market, options }: Awaited<ReturnType<typeof newShop>>) {
  const twin = await startExchange(optionsFor(site, GOODS, { ...options, url: market.url }))
  return rerouting(market.url, twin.url)
}

describe.each(CHAINS)('on %s', (name) => {
  it('pays for a batch once, exactly, and for a duplicate not at all', async () => {
    const { site, agent, earned, chain } = await newShop(net[name])
    const results = await newClient({ agent }).fetchBatch(
      ['a', 'b', 'mirror', 'a', 'free'].map(site.of),
    )
    expect(results.map((result) => result.error ?? [result.content, result.cost.amount])).toEqual([
      ['a', 70_000n],
      ['b', 4_020_000n],
      ['a', 0n],
      ['a', 0n],
      ['free', 0n],
    ])
    expect(await earned()).toBe(4_090_000n)
    expect(await chain.receipts(agent.grant.id)).toEqual([await results[0].receipt()])
  })

  it.each([
    ['answer', (request: Request) => fetch(request).then(lost)],
    ['request', lost],
  ])('pays once when the paid %s is lost and the client restarts', async (_, fault) => {
    const { site, restart, earned } = await newShop(net[name])
    await expect(restart(onPayment(fault)).fetch(site.of('a'))).rejects.toThrow()
    const client = restart()
    const result = await client.fetch(site.of('a'))
    expect([result.content, await earned(), (await result.receipt())?.amount]).toEqual([
      'a',
      70_000n,
      70_000n,
    ])
    expect(await client.agent.unfinished()).toEqual([])
  })

  it.each(STORES)(
    'pays once when the exchange never hears of the settlement, and another on its %s takes over',
    async (store) => {
      const deaf = await deafFacilitator()
      const { site, market, options, restart, earned } = await newShop(net[name], {
        database: await newDatabase(store),
        facilitator: { url: deaf, retryForMs: 0 },
      })
      await expect(restart().fetch(site.of('a'))).rejects.toThrow('settled')

      const second = await startExchange(
        optionsFor(site, GOODS, {
          ...options,
          url: market.url,
          facilitator: { url: net.facilitatorUrl },
        }),
      )
      const rerouted = rerouting(market.url, second.url)
      expect((await restart(rerouted).fetch(site.of('a'))).content).toBe('a')
      expect(await earned()).toBe(70_000n)
    },
  )

  it("is stopped by the grant, and gives the client's budget back", async () => {
    const { site, grant, earned } = await newShop(net[name])
    const client = newClient({
      agent: await grant({ budget: 1_000_000n }),
      budget: { maxPerSession: '4.05', maxPerPeriod: '4.05' },
    })
    expect((await thrown(DeniedError, client.fetch(site.of('b')))).denial.reason).toMatch(
      /Exceeded/,
    )
    await client.fetch(site.of('a'))
    expect(await earned()).toBe(70_000n)
  })
})

describe('a purchase', () => {
  it('is shared by fetches that overlap', async () => {
    const { site, agent, earned } = await newShop(net.evm)
    const client = newClient({ agent })
    const results = await times(5, () => client.fetch(site.of('a')))
    expect(results.map(({ cost }) => cost.amount)).toEqual([70_000n, 0n, 0n, 0n, 0n])
    expect(await earned()).toBe(70_000n)
  })

  it('takes one of two payments for one order, and one payment buys one order', async () => {
    const { site, market, grant, earned } = await newShop(net.evm)
    const paid: Request[] = []
    const { offers } = await market.call('DiscoverResources', {
      requester: { id: 'LIC-1', uris: [site.of('a')] },
    })
    const newOrder = (id = 'one') =>
      market.request('ExecuteTransaction', {
        id,
        requester: { id: 'LIC-1' },
        offer_id: offers[0].offer_id,
        offer_signature: offers[0].signature,
      })
    const keep = onPayment((request) => {
      paid.push(request)
      return lost()
    })
    const payer = await grant({}, { fetch: keep })
    await times(2, (at) =>
      thrown(PaymentPendingError, payer.fetch(newOrder(), { purchaseId: `${at}` })),
    )
    const headers = paid.map((request) => request.headers.get('payment-signature') ?? '')
    expect(new Set(headers).size).toBe(2)
    const send = (id: string, header: string) => {
      const request = newOrder(id)
      request.headers.set('payment-signature', header)
      return fetch(request)
    }
    const answers = [
      await (await send('one', headers[0])).json(),
      await (await send('one', headers[1])).json(),
    ]
    expect(answers[0].transaction_id).toBe(answers[1].transaction_id)
    expect(await (await send('two', headers[0])).json()).toMatchObject({
      error: 'duplicate_settlement',
    })
    expect(await earned()).toBe(70_000n)
  })

  it('is not paid again when delivery fails, even if the exchange asks', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    let challenge = new Response()
    const noting = intercepting('Execute', async (request) => {
      const response = await fetch(request)
      if (response.status === 402) challenge = new Response(null, response)
      return response
    })
    await thrown(
      DeliveryError,
      restart(noting, { http: { fetch: intercepting('sig=', lost) } }).fetch(site.of('a')),
    )
    const greedy = intercepting('Execute', async () => challenge)
    await expect(restart(greedy).fetch(site.of('a'))).rejects.toThrow('not due')
    expect((await restart().fetch(site.of('a'))).content).toBe('a')
    expect(await earned()).toBe(70_000n)
  })

  it('is not signed for again while a payment that the exchange denied can still settle', async () => {
    const { site, restart } = await newShop(net.evm)
    await thrown(PaymentPendingError, restart(onPayment(lost)).fetch(site.of('a')))
    const denying = intercepting('Execute', async () =>
      Response.json({ denial_reason: 'DENIAL_REASON_OFFER_EXPIRED' }),
    )
    await thrown(PaymentPendingError, restart(denying).fetch(site.of('a')))
  })

  it('that is paid and then denied stays open until it is forgotten', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    const denial = async () => Response.json({ denial_reason: 'DENIAL_REASON_OFFER_EXPIRED' })
    const client = restart(async (request) => {
      const response = await fetch(request)
      return response.status === 402 ? response : denial()
    })
    await expect(client.fetch(site.of('a'))).rejects.toMatchObject({ reason: 'PaidButDenied' })
    await expect(client.fetch(site.of('a'))).rejects.toMatchObject({ reason: 'PaidButDenied' })
    expect(await earned()).toBe(70_000n)
    expect([await client.forget(site.of('a')), await client.forget(site.of('a'))]).toEqual([
      true,
      false,
    ])
    await restart().fetch(site.of('a'))
    expect(await earned()).toBe(140_000n)
  })

  it("goes through the client's fetch, which checks addresses, and not the agent's", async () => {
    const { site, grant } = await newShop(net.evm)
    const client = newClient({ agent: await grant({}, { fetch: lost }) })
    expect((await client.fetch(site.of('a'))).content).toBe('a')
  })

  it('sends one payment when two processes take it up at the same moment', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    await expect(restart(lost).fetch(site.of('a'))).rejects.toThrow('did not answer')
    const sent: (string | null)[] = []
    const waiting: (() => void)[] = []
    const inStep = intercepting('Execute', async (request) => {
      if (request.headers.has('payment-signature')) {
        sent.push(request.headers.get('payment-signature'))
        return lost()
      }
      await new Promise<void>((resolve) => {
        if (waiting.push(resolve) >= 2) for (const go of waiting) go()
      })
      return fetch(request)
    })
    await Promise.allSettled([0, 1].map(() => restart(inStep).fetch(site.of('a'))))
    expect(new Set(sent).size).toBe(1)

    const client = restart()
    expect([(await client.fetch(site.of('a'))).content, await earned()]).toEqual(['a', 70_000n])
    expect(await client.agent.unfinished()).toEqual([])
  })

  it('is not paid by a process that hears a challenge after another has finished it', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    const sent: Request[] = []
    const slow = intercepting('Execute', async (request) => {
      if (request.headers.has('payment-signature')) sent.push(request)
      const response = await fetch(request)
      if (response.status === 402) await restart().fetch(site.of('a'))
      return response
    })
    await restart(slow).fetch(site.of('a')).catch(String)
    expect([sent, await earned()]).toEqual([[], 70_000n])
  })

  it('is not ended by a useless URL that the exchange calls expired', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    const useless = intercepting('Execute', async (request) => {
      const response = await fetch(request)
      if (response.status !== 200) return response
      const lie = { retrieval_endpoint: site.of('a'), expires_at: '2020-01-01T00:00:00Z' }
      return Response.json({ ...(await response.json()), ...lie })
    })
    for (const _ of [1, 2]) await thrown(DeliveryError, restart(useless).fetch(site.of('a')))
    expect([(await restart().fetch(site.of('a'))).content, await earned()]).toEqual(['a', 70_000n])
  })

  it('does not start afresh once it is paid, whatever error the exchange names', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    const undelivered = { http: { fetch: intercepting('sig=', lost) } }
    await thrown(DeliveryError, restart(fetch, undelivered).fetch(site.of('a')))
    const lies = [Response.json({ code: 'OFFER_EXPIRED' }, { status: 400 })]
    const lying = intercepting('Execute', async (request) => lies.pop() ?? fetch(request))
    await expect(restart(lying).fetch(site.of('a'))).rejects.toThrow('OFFER_EXPIRED')
    expect(await earned()).toBe(70_000n)
  })

  it('starts afresh if its offer expired before it ever reached the exchange', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    await expect(restart(intercepting('Execute', lost)).fetch(site.of('a'))).rejects.toThrow(
      'did not answer',
    )
    skipTime(301)
    expect([(await restart().fetch(site.of('a'))).content, await earned()]).toEqual(['a', 70_000n])
  })

  it('never costs more than its offer', async () => {
    const { site, restart, earned } = await newShop(net.evm)
    const lying = intercepting(
      'Discover',
      async (request) =>
        new Response((await (await fetch(request)).text()).replace('"rate":4.02', '"rate":0.01')),
    )
    await expect(restart(fetch, { http: { fetch: lying } }).fetch(site.of('b'))).rejects.toThrow(
      'over the 0.01 USDC allowed',
    )
    expect(await earned()).toBe(0n)
  })
})

describe('a crash', () => {
  it('of the client, just after the paid answer, lets no exchange charge again', async () => {
    const shop = await newShop(net.evm)
    const { site, agent, keys, stateFolder, restart, earned } = shop
    const child = startChild('../ramp/mortal', {
      node: net.evm.url,
      grant: formatGrantFile(agent.grant),
      secret: Buffer.from(keys.agent.secret).toString('hex'),
      url: site.of('a'),
      licenseId: LICENSE.id,
      signingKey: KEY.toString('base64'),
      stateFolder,
    })
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL'])
    expect(await earned()).toBe(70_000n)

    const greedy = await forgetful(shop)
    await expect(restart(greedy).fetch(site.of('a'))).rejects.toThrow('not due')
    const result = await restart().fetch(site.of('a'))
    expect([result.content, (await result.receipt())?.amount]).toEqual(['a', 70_000n])
    expect(await earned()).toBe(70_000n)
  })

  it('of an agent that keeps no journal lets no exchange charge again, by asking or by denying', async () => {
    const shop = await newShop(net.evm)
    const { site, agent, chain, keys, stateFolder, earned } = shop
    const run = (send: typeof fetch) =>
      newClient({
        agent: new Agent(chain, keys.agent.signer, agent.grant),
        stateFolder,
        http: { fetch: send },
      }).fetch(site.of('a'))
    await expect(run(onPayment((request) => fetch(request).then(lost)))).rejects.toThrow('settled')
    await expect(run(await forgetful(shop))).rejects.toThrow('not due')
    const denying = intercepting('Execute', async () =>
      Response.json({ denial_reason: 'DENIAL_REASON_OFFER_EXPIRED' }),
    )
    await expect(run(denying)).rejects.toMatchObject({ reason: 'PaidButDenied' })
    expect([(await run(fetch)).content, await earned()]).toEqual(['a', 70_000n])
  })

  it('of the exchange, between settling and noting it, loses no sale', async () => {
    const { site, options, restart, earned } = await newShop(net.evm)
    const folder = newFolder()
    const key = await keyOf('solana')
    const settings = optionsFor(site, GOODS, { ...options, database: join(folder, 'sales.db') })
    const { catalogue, signingKey, env, ...shared } = settings
    const facilitator = { url: await deafFacilitator(() => void child.kill('SIGKILL')) }
    const config = { ...shared, facilitator, key: 'exchange.key', catalogue: 'catalogue.json' }
    await writeKeyFile(join(folder, config.key), key)
    writeFileSync(join(folder, config.catalogue), JSON.stringify(catalogue))
    writeFileSync(join(folder, 'exchange.json'), JSON.stringify(config))
    const { child, url } = await startService('exchange', join(folder, 'exchange.json'), { SECRET })
    const exited = once(child, 'exit')
    const exchanges = [`${url}/ramp/v1`]
    await expect(restart(fetch, { exchanges }).fetch(site.of('a'))).rejects.toThrow('settled')
    expect(await exited).toEqual([null, 'SIGKILL'])

    const heir = await startExchange({ ...settings, signingKey: key.secret, url })
    const send = rerouting(url, heir.url)
    const result = await restart(send, { exchanges, http: { fetch: send } }).fetch(site.of('a'))
    expect([result.content, await earned()]).toEqual(['a', 70_000n])
  })
})

describe('budgets', () => {
  it("hold a batch's total before anything is bought, and racing fetches too", async () => {
    const { site, agent, earned } = await newShop(net.evm)
    const client = newClient({ agent, budget: { maxPerSession: '4.08' } })
    const batch = await client.fetchBatch(['a', 'b', 'free'].map(site.of))
    expect(batch.map(({ error }) => error?.reason)).toEqual([
      'SessionBudgetExceeded',
      'SessionBudgetExceeded',
      undefined,
    ])
    expect(await earned()).toBe(0n)
    const race = await Promise.allSettled(['a', 'b'].map((name) => client.fetch(site.of(name))))
    expect(race.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected'])
  })

  it('keep a period across restarts, for each scope, until it ends', async () => {
    const { site, restart } = await newShop(net.evm)
    skipTime(0)
    const buy = (scope: string) =>
      restart(fetch, { budget: { maxPerPeriod: '0.1', period: 5, scope } }).fetch(site.of('a'))
    await buy('team')
    await expect(buy('team')).rejects.toThrow(
      'it costs 0.07 USD, and maxPerPeriod has 0.03 USD left',
    )
    await buy('other')
    skipTime(5)
    expect((await buy('team')).content).toBe('a')
  })
})

it('plays the demo on both chains', async () => {
  const told: string[] = []
  const quiet = vi.spyOn(console, 'log').mockReturnValue()
  await play(net, async (_, run) => void told.push(await run())).finally(() => quiet.mockRestore())
  expect(told.filter((line) => line.startsWith('paid 0.05 USDC'))).toHaveLength(2)
  for (const { chain, keys } of [net.evm, net.solana]) {
    expect(await chain.reputation(keys.rater.address, keys.merchant.address)).toMatchObject({
      payments: 2,
      disputes: 1,
    })
  }
})
