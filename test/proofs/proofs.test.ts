import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import type { ServerResponse } from 'node:http'
import { join } from 'node:path'
import { decodePaymentResponseHeader } from '@x402/core/http'
import Stripe from 'stripe'
import { describe, expect, it, vi } from 'vitest'
import { AnchorQueue } from '../../client/anchoring/queue.js'
import { verify } from '../../client/audit/index.js'
import { formatGrantFile } from '../../client/core/grant-file.js'
import {
  Agent,
  disclose,
  InputError,
  type Policy,
  type ProofOptions,
  ProofStore,
  Prover,
  signIntent,
} from '../../client/index.js'
import { digestResponse } from '../../client/proofs/response.js'
import { grantgate } from '../cli/support.js'
import { startStockFacilitator, startStrangerMerchant } from '../float/stock.js'
import { deployFixture } from '../support/evm.js'
import { newFolder } from '../support/folder.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startScriptedMerchant, startStockMerchant } from '../support/merchants.js'
import { newScene, times } from '../support/scene.js'
import { audit, CHECKS, checkpointOf, open } from './support.js'

const net = useLocalnet()

const like = (pattern: RegExp) => expect.stringMatching(pattern)

async function setUp(name: 'evm' | 'solana', changes: Partial<Policy> = {}) {
  const scene = await newScene(net[name])
  const { chain, keys, local, payee } = scene
  const agent = await scene.grant({ payees: [payee], maxPayment: 5n * USDC, ...changes })
  const { grant } = agent
  const folder = newFolder()
  const queue = new AnchorQueue({ folder: join(folder, 'queue'), chain, signer: keys.owner.signer })
  const options = { chain, issuer: keys.agent.signer, policy: grant, queue }
  const prover = new Prover({ ...options, store: new ProofStore(folder) })
  const sign = (more = {}, signer = keys.owner.signer) =>
    signIntent(chain, signer, { grant, text: 'Buy goods', maxAmount: USDC, ...more })
  const intent = await sign()
  const action = { intent, call: { name: 'buy' }, response: 'goods', memory: { b: 1, a: 'bought' } }
  /** What an auditor is left with, of an action that shows everything. */
  const judge = async (more = {}, by = prover, keys?: Record<string, string>) => {
    const proof = await by.anchor(await by.attest({ ...action, ...more }))
    return open(await audit(local, disclose(proof, { output: 'goods' }), keys))
  }
  const buyer = (more: Partial<ProofOptions> = {}) =>
    new Agent(chain, keys.agent.signer, grant, {
      facilitator: net.facilitatorUrl,
      proofs: { prover, intent, ...more },
    })
  return {
    ...scene,
    scene,
    agent,
    grant,
    folder,
    queue,
    options,
    prover,
    intend: sign,
    action,
    judge,
    buyer,
  }
}

describe.each(CHAINS)('an action proof on %s', (name) => {
  it('passes with a checkpoint, and without one passes nothing that needs it', async () => {
    const { local, agent, pay, prover, action } = await setUp(name)
    const attested = await prover.attest({ ...action, receipt: await pay(agent, USDC) })
    expect(open(await audit(local, attested))).toEqual({
      response: like(/^unchecked: the output is not attached/),
      anchor: like(/^unchecked/),
    })

    const proof = disclose(await prover.anchor(attested), { output: 'goods' })
    const report = await audit(local, proof)
    expect(open(report)).toEqual({})
    expect([report.verdict, report.checks.map(({ name }) => name)]).toEqual(['passed', CHECKS])

    const alone = await verify(proof)
    expect(alone.verdict).toBe('unchecked')
    expect(Object.keys(open(alone))).toEqual(['issuer', 'intent', 'policy', 'receipt', 'anchor'])
  })

  it('fails signatures by strangers, unless the auditor names their keys', async () => {
    const { local, options, intend, judge, agent, pay } = await setUp(name)
    const stranger = await newKey(local)
    const receipt = await pay(agent, USDC)
    const forged = { receipt, intent: await intend({}, stranger.signer) }
    expect(await judge(forged)).toEqual({ intent: like(/^failed: .* not the owner/) })
    expect(await judge(forged, undefined, { owner: stranger.address })).toEqual({})

    const impostor = new Prover({ ...options, issuer: stranger.signer })
    expect(await judge({ receipt }, impostor)).toEqual({
      issuer: like(/^failed: .* not the agent/),
      intent: like(/^failed: the intent is given to/),
    })
  })

  it('makes a proof of a purchase, and keeps credentials out of it', async () => {
    const { scene, local, buyer, prover, folder } = await setUp(name)
    const url = await startStockMerchant(scene, net.facilitatorUrl)
    const onProof = vi.fn()
    const init = { headers: { authorization: 'Bearer hunter2' }, proof: { memory: 'got goods' } }

    const { response, proof } = await buyer({ onProof }).purchase(`${url}/goods?key=hunter2`, init)

    const output = await response.text()
    const made = await proof()
    if (!made) throw new Error('no proof')
    expect(onProof).toHaveBeenCalledExactlyOnceWith(made)
    expect(made.disclosed.call?.value).toEqual({ method: 'GET', origin: url })
    expect(readFileSync(join(folder, `${made.id}.json`), 'utf8')).not.toMatch(/hunter2/)
    expect(open(await audit(local, disclose(await prover.anchor(made), { output })))).toEqual({})
    expect(await (await buyer().purchase(`${url}/free`)).proof()).toBeUndefined()
  })

  it('proves a purchase from the float by its transfer', async () => {
    const { scene, local, buyer, prover } = await setUp(name, {
      payees: 'anyone',
      float: 3n * USDC,
    })
    const url = await startStrangerMerchant(scene, await startStockFacilitator(scene), USDC)
    const made = await (await buyer().purchase(url)).proof()
    if (!made) throw new Error('no proof')
    const report = await audit(local, await prover.anchor(made))
    expect(Object.keys(open(report))).toEqual(['response', 'memory'])
    expect(report.verdict).toBe('passed')
    expect(report.checks[2]?.detail).toMatch(/from the float/)
  })

  it("holds a stock merchant's x402 header against the chain", async () => {
    const { scene, agent, judge, keys } = await setUp(name)
    const response = await agent.fetch(
      `${await startStockMerchant(scene, net.facilitatorUrl)}/goods`,
    )
    const settlement = response.headers.get('payment-response')
    const paid = (offer = {}) => ({
      receipt: { format: 'x402', settlement, accepted: offerOf(scene, offer) },
    })
    expect(await judge(paid())).toEqual({})
    const understated = { ...decodePaymentResponseHeader(settlement ?? ''), amount: '1' }
    const { receipt } = await judge({ receipt: { ...paid().receipt, settlement: understated } })
    expect(receipt).toMatch(/^failed: .* no such transfer/)
    for (const lie of [{ asset: keys.agent.address }, { payTo: keys.agent.address }]) {
      expect((await judge(paid(lie))).receipt).toMatch(/^failed: .* no such transfer/)
    }
  })
})

describe('the verifier', () => {
  it('fails a payment that the gate allowed and the intent did not', async () => {
    const { agent, pay, judge, intend, keys } = await setUp('evm')
    const [brief, elsewhere, otherToken] = [
      await intend({ end: net.clock.now() + 10 }),
      await intend({ payees: [keys.agent.address] }),
      await intend({ asset: keys.agent.address }),
    ]
    await net.clock.advance(10)
    const [small, large] = [await pay(agent, USDC), await pay(agent, USDC + 1n)]
    await net.clock.advance(1)
    const faults = [
      [{ receipt: large }, /over the maximum/],
      [{ receipt: small, intent: brief }, /had expired/],
      [{ receipt: small, intent: elsewhere }, /does not list/],
      [{ receipt: small, intent: await intend() }, /not yet valid/],
      [{ receipt: small, intent: otherToken }, /is not in 0x/],
    ] as const
    for (const [action, fault] of faults) {
      const { intent, ...others } = await judge(action)
      expect([intent, others]).toEqual([like(fault), {}])
      expect(intent).toMatch(/^failed/)
    }
  })

  it("does not pass another grant's payment, or an action after revocation", async () => {
    const { scene, pay, judge, owner, grant, agent } = await setUp('evm')
    const before = await pay(agent, PRICE)
    const { transaction } = await pay(await scene.grant(), PRICE)
    const settlement = { success: true, transaction, network: grant.terms.network }
    expect(
      await judge({ receipt: { format: 'x402', settlement, accepted: offerOf(scene) } }),
    ).toEqual({
      policy: like(/^unchecked: .*nothing shows that the payment was made under this grant/),
    })

    await owner.revoke(grant.id)
    await net.clock.advance(1)
    expect(await judge({ receipt: before })).toEqual({})
    expect((await judge()).policy).toMatch(/^failed: the grant had been revoked/)
  })

  it('tells a checkpoint that is too early from a payment that never was', async () => {
    const { local, agent, pay, prover, action } = await setUp('evm')
    const receipt = { ...(await pay(agent, USDC)), transaction: `0x${'12'.repeat(32)}` }
    const proof = await prover.attest({ ...action, receipt })
    const checkpoint = await checkpointOf(local, proof)
    expect(open(await verify(proof, { checkpoint })).receipt).toMatch(/a later checkpoint/)
    await net.clock.advance(60)
    await prover.anchor(proof)
    expect(open(await audit(local, proof)).receipt).toMatch(/^failed: .* no successful transaction/)
  })

  it('resolves an ERC-8004 issuer, and checks a card payment with no grant', async () => {
    const { chain, local, keys, queue, judge } = await setUp('evm')
    const registry = await deployFixture(net.evm, 'IdentityRegistry', [])
    const wallet = await newKey(local)
    await registry.send('setAgentWallet', [4217n, wallet.address])
    const identity = `erc-8004:${chain.network}:${registry.address.toLowerCase()}/4217`
    const prover = new Prover({ chain, issuer: wallet.signer, identity, queue })
    const created = net.clock.now()
    const terms = {
      text: 'Buy',
      agent: identity,
      asset: 'usd',
      maxAmount: 2_000n,
      end: created + 60,
    }
    const intent = await signIntent(chain, keys.owner.signer, terms)
    const charged = (amount_received: number) => {
      const object = { currency: 'usd', amount_received, status: 'succeeded' }
      const event = { type: 'payment_intent.succeeded', created, livemode: true, data: { object } }
      const body = JSON.stringify(event)
      const signature = Stripe.webhooks.generateTestHeaderString({
        payload: body,
        secret: 'whsec_a',
      })
      return { intent, receipt: { format: 'stripe', body, signature } }
    }
    const pins = { owner: keys.owner.address, stripe: 'whsec_a' }

    expect(await judge(charged(2_000), prover, pins)).toEqual({ policy: like(/binds no policy/) })
    expect((await judge(charged(2_001), prover, pins)).intent).toMatch(/^failed: .* maximum/)
    expect((await judge(charged(2_000), prover)).intent).toMatch(/^unchecked: .*the key "owner"/)
    await registry.send('setAgentWallet', [4217n, keys.agent.address])
    expect((await judge(charged(2_000), prover, pins)).issuer).toMatch(/^failed: .* is now 0x/)
  })
})

describe('a prover', () => {
  it('finds the proofs of a memory entry after a restart, with their anchors', async () => {
    const { prover, action, options, folder, queue } = await setUp('evm')
    const first = await prover.attest(action)
    await net.clock.advance(1)
    const second = await prover.attest(action)
    await prover.attest({ ...action, memory: 'something else' })
    expect(first.parts.memory).not.toBe(second.parts.memory)
    expect(await queue.flush()).toMatchObject([{ size: 3 }])

    const restarted = new Prover({ ...options, store: new ProofStore(folder) })
    const found = await restarted.findByMemory({ a: 'bought', b: 1 })
    expect(found).toEqual([second, first].map((proof) => ({ ...proof, anchor: expect.anything() })))
    expect(await restarted.findByMemory('never written')).toEqual([])
    expect(statSync(join(folder, `${first.id}.json`)).mode & 0o077).toBe(0)

    await restarted.anchor(disclose(first, { show: [] }))
    expect((await restarted.find(first.id))?.disclosed).toEqual(first.disclosed)
  })

  it('puts proofs that are anchored together under one root', async () => {
    const { chain, keys, action } = await setUp('evm')
    const prover = new Prover({ chain, issuer: keys.owner.signer })
    const proofs = await times(5, () => prover.attest(action))
    const anchored = await Promise.all(proofs.map((proof) => prover.anchor(proof)))
    expect(new Set(anchored.map(({ anchor }) => anchor?.root)).size).toBe(1)
  })

  it('refuses what it cannot bind, and stores nothing', async () => {
    const { prover, action, folder, scene, pay } = await setUp('evm')
    const faults = [
      [{ call: undefined }, /needs its call/],
      [{ response: undefined }, /either its response/],
      [{ call: { at: new Date() } }, /no form for this Date/],
      [{ memory: 'x'.repeat(2 ** 20) }, /memory is larger than/],
      [{ call: JSON.parse('['.repeat(62) + ']'.repeat(62)) }, /nests deeper/],
      [{ intent: 'buy goods' }, /invalid intent/],
      [{ receipt: { format: 'cash' } }, /invalid receipt/],
      [{ receipt: await pay(await scene.grant(), USDC) }, /not the prover's policy/],
    ] as const
    for (const [change, fault] of faults) {
      await expect(prover.attest({ ...action, ...change } as never)).rejects.toThrow(fault)
    }
    expect(readdirSync(folder)).toEqual([])
  })
})

describe('an agent that makes proofs', () => {
  async function atStream(reason = 'OK') {
    const parties = await setUp('evm')
    const merchant = await startScriptedMerchant(parties.scene)
    const streams: ServerResponse[] = []
    merchant.onPayment = async (payload) => {
      await parties.settle(payload)
      return (response) => {
        streams.push(response)
        const phrase = Buffer.from(reason).toString('latin1')
        response.writeHead(200, phrase, { 'content-type': 'text/event-stream' })
        response.write(Buffer.from('data: 1\n\n'))
      }
    }
    const purchase = await parties.buyer().purchase(merchant.url)
    const reader = purchase.response.body?.getReader()
    expect(Buffer.from((await reader?.read())?.value ?? []).toString()).toBe('data: 1\n\n')
    expect(purchase.response).toMatchObject({ url: new URL(merchant.url).href, statusText: reason })
    const digest = async () => (await purchase.proof())?.disclosed.response?.value
    return { reader, stream: streams[0] as ServerResponse, digest }
  }

  it.each(['OK', '成功'])('hands on and hashes all of a stream that says %s', async (reason) => {
    const { reader, stream, digest } = await atStream(reason)
    stream.end('data: 2\n\n')
    while (!(await reader?.read())?.done);
    expect(await digest()).toEqual(digestResponse('data: 1\n\ndata: 2\n\n'))
  })

  it.each(['cancelled', 'broken'])('proves what was read of a stream that is %s', async (end) => {
    const { reader, stream, digest } = await atStream()
    const closed = new Promise((resolve) => stream.on('close', resolve))
    if (end === 'cancelled') await reader?.cancel()
    else {
      stream.destroy()
      await expect(reader?.read()).rejects.toThrow()
    }
    await closed
    expect(await digest()).toEqual({ ...digestResponse('data: 1\n\n'), partial: true })
  })

  it('delivers a paid response though its proof cannot be stored', async () => {
    const { scene, options, folder, buyer, earned } = await setUp('evm')
    writeFileSync(join(folder, 'file'), '')
    const prover = new Prover({ ...options, store: new ProofStore(join(folder, 'file')) })
    const onError = vi.fn()
    const agent = buyer({ prover, onError })

    const purchase = await agent.purchase((await startScriptedMerchant(scene)).url)

    await expect(purchase.proof()).rejects.toThrow()
    expect(await purchase.response.text()).toBe('goods')
    expect(onError).toHaveBeenCalledExactlyOnceWith(expect.any(Error), purchase.payment)
    expect([await earned(), await agent.unfinished()]).toEqual([PRICE, []])
  })

  it('refuses a prover of another grant before it pays', async () => {
    const { options, buyer } = await setUp('evm')
    const prover = new Prover({ ...options, policy: undefined })
    expect(() => buyer({ prover })).toThrow(InputError)
  })
})

it('signs an intent, pays, anchors and discloses from the command line', async () => {
  const { scene, local, keys, grant, folder } = await setUp('evm')
  const { url } = await startScriptedMerchant(scene)
  const save = (name: string, text: string) =>
    writeFileSync(join(folder, name), text, { mode: 0o600 })
  save('grant.json', formatGrantFile(grant))
  for (const role of ['owner', 'agent'] as const)
    save(role, `0x${keys[role].secret.toString('hex')}`)
  const run = async (line: string) => {
    const result = await grantgate(folder, line.split(' '), { GRANTGATE_RPC: local.url })
    expect(result).toMatchObject({ status: 0 })
    return result.stdout
  }

  await run('proof intent grant.json Buy --max 1 --key owner --out intent.json')
  save(
    'body',
    await run(`pay ${url} --grant grant.json --key agent --intent intent.json --proof p.json`),
  )
  await run('proof anchor p.json --key owner')
  await run('proof disclose p.json --withhold call --response body --out shown.json')

  const shown = JSON.parse(readFileSync(join(folder, 'shown.json'), 'utf8'))
  expect(Object.keys(shown.disclosed)).toEqual(['intent', 'policy', 'receipt', 'response'])
  expect(open(await audit(local, shown))).toEqual({
    memory: like(/binds no memory/),
    call: 'unchecked: the call is withheld',
  })
}, 180_000)
