import { Connection, TransactionMessage, VersionedTransaction } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import {
  type Action,
  Agent,
  DeniedError,
  draftGrant,
  InputError,
  UnreachableError,
} from '../../client/index.js'
import { evmClient } from '../support/evm.js'
import { proxyNode } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

/** What a wallet does with unsigned calls. */
const wallets = {
  async evm(secret: Uint8Array, action: Action): Promise<void> {
    const { chain, url } = net.evm
    const signer = chain.signerOf(secret)
    const sender = new Sender(new EvmNode(url), await evmClient(url).getChainId())
    for (const call of await chain.prepare(signer.address, action)) await sender.send(signer, call)
  },
  async solana(secret: Uint8Array, action: Action): Promise<void> {
    const { chain, url } = net.solana
    const signer = chain.signerOf(secret)
    const connection = new Connection(url)
    const message = new TransactionMessage({
      payerKey: signer.publicKey,
      recentBlockhash: (await connection.getLatestBlockhash()).blockhash,
      instructions: await chain.prepare(chain.addressOf(signer), action),
    })
    const transaction = new VersionedTransaction(message.compileToV0Message())
    await connection.sendTransaction(await signer.signTransaction(transaction))
  },
}

describe.each(CHAINS)('on %s', (name) => {
  describe('a payment', () => {
    it("moves the owner's tokens for an agent that has no gas and no funds", async () => {
      const { grant, payee, relayer, funds, earned } = await newScene(net[name])
      const agent = await grant()

      const reference = `0x${'AB'.repeat(32)}` as const
      const receipt = await agent.pay({ payee, amount: USDC, reference }, relayer)

      expect(receipt).toMatchObject({
        grant: agent.grant.id,
        payee,
        amount: USDC,
        reference: reference.toLowerCase(),
        time: net.clock.now(),
      })
      expect(await funds()).toEqual({ balance: 999n * USDC, approval: 49n * USDC })
      expect(await earned()).toBe(USDC)
      expect(await agent.unfinished()).toEqual([])
    })

    it('needs no relayer if the agent has gas', async () => {
      const { keys, grant, payee, earned } = await newScene(net[name])
      await net[name].fund(keys.agent.address, { gas: true })

      await (await grant()).pay({ payee, amount: USDC })
      expect(await earned()).toBe(USDC)
    })

    it('is refused as input if the chain could not carry it', async () => {
      const { grant, payee, relayer } = await newScene(net[name])
      const agent = await grant()

      await thrown(InputError, agent.pay({ payee, amount: -1n }, relayer))
      await thrown(InputError, agent.pay({ payee, amount: 2n ** 96n + 1n }, relayer))
      await thrown(InputError, agent.pay({ payee, amount: USDC, reference: '0x01' }, relayer))
      await thrown(InputError, agent.pay({ payee: payee.slice(0, 20), amount: USDC }, relayer))
    })
  })

  describe('receipts', () => {
    it("are read back as they were given, and end at the grant's head", async () => {
      const { chain, grant, pay } = await newScene(net[name])
      const [agent, other] = [await grant(), await grant()]
      const { id } = agent.grant
      expect(await chain.receipts(id)).toEqual([])

      const given = []
      for (const amount of [1n, 20n, 300n]) {
        given.push(await pay(agent, amount))
        await pay(other, amount)
        await net.clock.advance(1)
      }

      expect(given.map(({ count, spent }) => [count, spent])).toEqual([
        [1, 1n],
        [2, 21n],
        [3, 321n],
      ])
      expect(await chain.grant(id)).toMatchObject({ count: 3, spent: 321n, head: given[2]?.head })
      expect(await chain.receipts(id)).toEqual(given)
      expect(await chain.receipts(id, given[0])).toEqual(given.slice(1))
      expect(await chain.receipts(id, given[2])).toEqual([])
    })

    it('are not taken from a node that leaves one out', async () => {
      const { grant, pay, reconnect } = await newScene(net[name])
      const agent = await grant()
      await pay(agent, 1n)
      const { transaction } = await pay(agent, 2n)
      await pay(agent, 3n)
      const chain = await reconnect(
        await proxyNode(net[name].url, async (_, forward) => {
          const reply = await forward()
          if (reply === 'drop' || !('result' in reply) || !Array.isArray(reply.result)) return reply
          return {
            result: reply.result.filter((item) => !JSON.stringify(item).includes(transaction)),
          }
        }),
      )

      const error = await thrown(UnreachableError, chain.receipts(agent.grant.id))
      expect(error.message).toContain("does not add up to the grant's head")
    })
  })

  it('a batch settles its good payments, and says why each bad one failed', async () => {
    const { grant, sign, relayer, earned } = await newScene(net[name])
    const agent = await grant({ maxPayment: 5n * USDC })
    const signed = async (amount: bigint) => (await sign(agent, amount)).payload
    const batch = [await signed(USDC), {}, await signed(6n * USDC), await signed(2n * USDC)]

    const submissions = await relayer.submit(batch)

    expect(await Promise.allSettled(submissions.map(({ receipt }) => receipt()))).toMatchObject([
      { value: { amount: USDC } },
      { reason: expect.any(InputError) },
      { reason: { denial: { reason: 'SpendingPerTxExceeded', remaining: 5n * USDC } } },
      { value: { amount: 2n * USDC } },
    ])
    expect(await earned()).toBe(3n * USDC)
  })

  it('an agent that sends its own payments is denied in the same detail', async () => {
    const { chain, keys, grant, payee } = await newScene(net[name])
    const payment = await (await grant({ maxPayment: USDC })).payment({ payee, amount: 2n * USDC })
    await net[name].fund(keys.agent.address, { gas: true })

    const paying = chain.execute(keys.agent.signer, { type: 'pay', payments: [payment] })
    const { denial } = await thrown(DeniedError, paying)
    expect(denial).toMatchObject({ reason: 'SpendingPerTxExceeded', remaining: USDC })
  })

  it("unsigned calls take a grant through its life in the parties' own wallets", async () => {
    const { chain, keys, policy, payee, funds, earned } = await newScene(net[name])
    await net[name].fund(keys.agent.address, { gas: true })
    const asOwner = (action: Action) => wallets[name](keys.owner.secret, action)
    const file = await draftGrant(chain, keys.owner.address, await policy())
    const agent = new Agent(chain, keys.agent.signer, file)
    const grant = file.id

    await asOwner({ type: 'create', terms: file.terms })
    const payments = await Promise.all([1n, 2n].map((amount) => agent.payment({ payee, amount })))
    await wallets[name](keys.agent.secret, { type: 'pay', payments })
    expect(await earned()).toBe(3n)

    await asOwner({ type: 'pause', grant })
    await asOwner({ type: 'pauseAll' })
    expect(await chain.grant(grant)).toMatchObject({ paused: true, ownerPaused: true })
    await asOwner({ type: 'resume', grant })
    await asOwner({ type: 'resumeAll' })
    expect(await chain.grant(grant)).toMatchObject({ paused: false, ownerPaused: false })

    await asOwner({ type: 'approve', token: file.terms.token, amount: 7n })
    expect((await funds()).approval).toBe(7n)
    await asOwner({ type: 'revoke', grant })
    expect((await chain.grant(grant)).revokedAt).toBe(net.clock.now())
  })
})

describe('an EVM address', () => {
  it.each([
    ['lower', (address: string) => address.toLowerCase()],
    ['upper', (address: string) => `0x${address.slice(2).toUpperCase()}`],
  ])('in %s case is the same party as in EIP-55 case', async (_, spell) => {
    const { chain, keys, owner, grant, payee, relayer, denial } = await newScene(net.evm)
    const { usdc } = net.evm
    const agent = await grant({
      agent: spell(keys.agent.address),
      token: { ...usdc, address: spell(usdc.address) },
      payees: [spell(payee), payee],
    })
    const { id, payees } = agent.grant
    expect(payees).toEqual([payee])

    const receipt = await agent.pay({ payee: spell(payee), amount: USDC }, relayer)

    expect(receipt).toMatchObject({ grant: id, payee })
    expect(await chain.receipts(spell(id))).toEqual([receipt])
    expect(await chain.grantsOf(spell(owner.address))).toEqual([id])
    expect((await denial(agent, USDC, spell(owner.address))).reason).toBe('InvalidPayee')
    await owner.revoke(spell(id))
    expect((await denial(agent, USDC)).reason).toBe('GrantRevoked')
  })
})
