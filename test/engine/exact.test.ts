import { createTestClient, http } from 'viem'
import { describe, expect, it } from 'vitest'
import { connect } from '../../client/connect.js'
import { evmAddress } from '../../client/evm/types.js'
import { exactPayer } from '../../scripts/soak/payers.js'
import { proxyNode, SEND } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { times } from '../support/scene.js'
import { answer, newStage, PRICE, STORES, type StoreName, settle } from './support.js'

const net = useLocalnet()

async function withWallet(name: (typeof CHAINS)[number], store: StoreName = 'SQLite') {
  const stage = await newStage(net[name], store)
  const till = { local: stage.local, payee: stage.payee, feePayer: stage.feePayer.address }
  const wallet = await exactPayer(till, PRICE)
  return { ...stage, wallet, presented: await wallet.sign(PRICE) }
}

describe.each(CHAINS)('on %s, an ordinary payment', (name) => {
  it.each(STORES)('settles once with %s', async (store) => {
    const { wallet, presented, open, earned } = await withWallet(name, store)
    const engine = await open()
    const { id, payer } = await engine.verify(presented)

    const answers = await times(3, () => answer(settle(engine, presented)))

    expect(answers.sort()).toEqual(['duplicate_settlement', 'duplicate_settlement', 'ok'])
    expect([payer, await earned()]).toEqual([wallet.address, PRICE])
    expect(await engine.payment(id)).toMatchObject({ status: 'settled', receipt: undefined })
  })

  it("reserves the payer's balance", async () => {
    const { wallet, presented, open } = await withWallet(name)
    const engine = await open()
    await engine.verify(presented)

    expect(await answer(engine.verify(await wallet.sign(1n)))).toBe('amount_reserved')
  })

  it('is held against the offer, and refused by the stock scheme in its words', async () => {
    const { wallet, presented, keys, open } = await withWallet(name)
    const engine = await open()
    const asking = (changes: object) =>
      answer(
        settle(engine, { ...presented, requirements: { ...presented.requirements, ...changes } }),
      )

    expect(await asking({ amount: '1' })).toBe('amount_mismatch')
    expect(await asking({ payTo: keys.owner.address })).toBe('recipient_mismatch')
    expect(await answer(settle(engine, await wallet.sign(PRICE + 1n)))).toMatch(
      /^invalid_exact_|simulation_failed/,
    )
  })

  it('that settled elsewhere is a duplicate', async () => {
    const { presented, open } = await withWallet(name)
    await settle(await open({}, { database: ':memory:' }), presented)

    expect(await answer(settle(await open(), presented))).toBe('duplicate_settlement')
  })

  it('is not blamed for a broken node', async () => {
    const { presented, open } = await withWallet(name)
    let broken = false
    const url = await proxyNode(net[name].url, (_, forward) =>
      broken ? { error: { code: -32000, message: 'quota spent' } } : forward(),
    )
    const engine = await open({ chain: await connect(name, url) })

    broken = true
    expect(await answer(engine.verify(presented))).toBe('fault')
  })
})

it('on EVM, an ordinary payment that another lands after its simulation is a duplicate', async () => {
  const { presented, open, earned } = await withWallet('evm')
  const { signer } = await newKey<unknown>(net.evm, { gas: true })
  const rival = await open({ signer }, { database: ':memory:' })
  let landed: Promise<unknown> | undefined
  const url = await proxyNode(net.evm.url, async ({ method }, forward) => {
    if (SEND.test(method)) landed ??= settle(rival, presented)
    await landed
    return forward()
  })
  const engine = await open({ chain: await connect('evm', url) })

  expect(await answer(settle(engine, presented))).toBe('duplicate_settlement')
  expect(await earned()).toBe(PRICE)
})

it("on EVM, settles a contract's payment with a long signature", async () => {
  const { wallet, presented, open, earned } = await withWallet('evm')
  // Answers every call with ERC-1271's magic value.
  const bytecode = '0x631626ba7e60e01b5f5260205ff3'
  const anvil = createTestClient({ mode: 'anvil', transport: http(net.evm.url) })
  await anvil.setCode({ address: evmAddress(wallet.address), bytecode })
  const payload = { ...presented.payload, signature: `0x${'ab'.repeat(2_000)}` }

  await settle(await open(), { ...presented, payload })

  expect(await earned()).toBe(PRICE)
})
