// A job's id leaves out the signature, so whoever names a job must still show a valid one.

import { VersionedTransaction } from '@solana/web3.js'
import { describe, expect, it, vi } from 'vitest'
import { connect } from '../../client/connect.js'
import { randomHex } from '../../client/core/bytes.js'
import type { Presented } from '../../facilitators/engine/types.js'
import { exactPayer } from '../../scripts/soak/payers.js'
import { sentBy } from '../support/evm.js'
import { proxyNode, SEND, signal } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { answer, newStage, PRICE, settle } from './support.js'

const net = useLocalnet()

function changed(presented: Presented, changes: object): Presented {
  return { ...presented, payload: { ...Object(presented.payload), ...changes } }
}

/** With junk in one of a Solana transaction's places for a signature. */
function overwritten(presented: Presented, place: number): Presented {
  const bytes = Buffer.from(Object(presented.payload).transaction, 'base64')
  const transaction = VersionedTransaction.deserialize(bytes)
  transaction.signatures[place] = new Uint8Array(64).fill(7)
  return changed(presented, {
    transaction: Buffer.from(transaction.serialize()).toString('base64'),
  })
}

const forge = {
  evm: (presented: Presented) => changed(presented, { signature: '0x00' }),
  solana: (presented: Presented) => overwritten(presented, 1),
}
const respell = {
  evm(presented: Presented) {
    const digits: string = Object(presented.payload).signature.slice(2)
    return changed(presented, { signature: `0x${digits.toUpperCase()}` })
  },
  solana: (presented: Presented) => overwritten(presented, 0),
}

/** An engine whose transactions wait until they are released. */
async function withHeldSends(name: (typeof CHAINS)[number], confirmTimeoutMs?: number) {
  const stage = await newStage(net[name], 'SQLite')
  const sending = signal()
  const node = { holding: true }
  const url = await proxyNode(net[name].url, ({ method }, forward) => {
    if (!SEND.test(method) || !node.holding) return forward()
    sending.fire()
    return 'drop'
  })
  const engine = await stage.open({ chain: await connect(name, url) }, { confirmTimeoutMs })
  const release = (): void => {
    node.holding = false
  }
  return { ...stage, engine, sending, release }
}

describe.each(CHAINS)('on %s, a junk signature', (name) => {
  it.each(['gate', 'ordinary'])('cannot take the success of a payment: %s', async (kind) => {
    const { engine, local, payee, feePayer, payment, release } = await withHeldSends(name, 0)
    const till = { local, payee, feePayer: feePayer.address }
    const real = await (kind === 'gate' ? payment() : (await exactPayer(till)).sign(PRICE))
    const junk = forge[name](real)
    const tryJunk = async (): Promise<string[]> => [
      await answer(engine.verify(junk)),
      await answer(settle(engine, junk)),
    ]
    const invalid = expect.stringMatching(/^invalid_/)
    expect(await tryJunk()).toEqual([invalid, invalid])
    const { id } = await engine.verify(real)
    expect(await answer(settle(engine, real))).toBe('settlement_pending')
    expect(await tryJunk()).toEqual(['invalid_signature', 'invalid_signature'])

    release()
    await vi.waitFor(async () => expect((await engine.payment(id))?.status).toBe('settled'), 30_000)

    expect(await tryJunk()).toEqual(['invalid_signature', 'invalid_signature'])
    expect(await answer(settle(engine, respell[name](real)))).toBe('ok')
  })
})

describe('on EVM,', () => {
  it('a renewed payment hears of the success of its first signature', async () => {
    const { engine, chain, keys, agent, payee, present, release, earned } = await withHeldSends(
      'evm',
      0,
    )
    const unsigned = await agent.payment({ payee, amount: PRICE })
    const first = await chain.signPayment(keys.agent.signer, unsigned)
    const renewed = await chain.signPayment(keys.agent.signer, unsigned, {
      replaces: first,
      validFor: 900,
    })
    expect(renewed.payload.signature).not.toBe(first.payload.signature)
    expect(await answer(settle(engine, present(first.payload)))).toBe('settlement_pending')
    expect(await answer(settle(engine, present(renewed.payload)))).toBe('settlement_pending')

    release()

    await vi.waitFor(() => settle(engine, present(renewed.payload)), 30_000)
    expect(await earned()).toBe(PRICE)
  })

  it('the valid revocations of a grant share a transaction, and no other has a part', async () => {
    const { engine, chain, keys, agent, feePayer, sending, release } = await withHeldSends('evm')
    const stranger = await newKey<unknown>(net.evm)
    const [byOwner, byAgent, byStranger] = await Promise.all(
      [keys.owner, keys.agent, stranger].map(({ signer }) =>
        chain.signRevocation(signer, agent.grant.id, {}),
      ),
    )
    const revoke = (payload: unknown): Promise<string> => engine.revoke(chain.network, payload)
    const expectJunkRefused = async (): Promise<void> => {
      for (const junk of [byStranger, { ...byOwner, signature: randomHex(65) }])
        expect(await answer(revoke(junk))).toBe('invalid_signature')
    }

    await expectJunkRefused()
    const both = Promise.all([revoke(byOwner), revoke(byAgent)])
    await sending.fired
    await expectJunkRefused()
    release()

    const [transaction, other] = await both
    expect([other, await revoke(byOwner), await revoke(byAgent)]).toEqual(
      Array(3).fill(transaction),
    )
    await expectJunkRefused()
    expect(await sentBy(net.evm, feePayer.address)).toBe(1)
  })
})
