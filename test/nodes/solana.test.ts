// What real Solana nodes do and the localnet does not, played by a proxy.

import { verify } from 'node:crypto'
import { ed25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberLE, concatBytes, numberToBytesLE } from '@noble/curves/utils.js'
import { sha512 } from '@noble/hashes/sha2.js'
import {
  createAssociatedTokenAccount,
  createInitializeMint2Instruction,
  createInitializeNonTransferableMintInstruction,
  ExtensionType,
  getMintLen,
  TOKEN_2022_PROGRAM_ID,
} from '@solana/spl-token'
import {
  Connection,
  Keypair,
  PublicKey,
  SystemProgram,
  sendAndConfirmTransaction,
  Transaction,
} from '@solana/web3.js'
import { expect, it, vi } from 'vitest'
import { connect } from '../../client/connect.js'
import { Agent, InputError, Owner, RefusedError, UnreachableError } from '../../client/index.js'
import { SolanaNode } from '../../client/solana/node.js'
import { decode } from '../../client/solana/relay-watch.js'
import { encode } from '../../client/solana/sender.js'
import { answer, newStage, PRICE, settle } from '../engine/support.js'
import { proxyNode, type RpcReply, SEND } from '../support/http.js'
import { newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

const DAY = 86_400
const FEATURE_PROGRAM = 'Feature111111111111111111111111111111111111'
const TO_350_MS = 'iBRL5RuWhw4yqaAZu96RUULHckHTZAoe2b77qaV38JZ'
const TO_200_MS = 'iBRLjhJnkmDZgNoZRDMW11d8ZV7HvsL3vAyRjZB5npW'

/** A day in slots, on a cluster where each feature was activated so many slots ago. */
async function slotsInDay(features: Record<string, number>, owner = FEATURE_PROGRAM) {
  const url = await proxyNode(net.solana.url, async ({ params }, forward) => {
    const reply = (await forward()) as { result: { context: { slot: number }; value: unknown[] } }
    for (const [index, address] of (params[0] as string[]).entries()) {
      const age = features[address]
      if (age === undefined) continue
      const data = Buffer.from([1, ...numberToBytesLE(reply.result.context.slot - age, 8)])
      reply.result.value[index] = {
        owner,
        executable: false,
        data: [data.toString('base64'), 'base64'],
      }
    }
    return reply
  })
  const clock = await new SolanaNode(url).clock()
  const slot = clock.slotAt(clock.time + DAY)
  expect(clock.timeAt(BigInt(slot))).toBe(clock.time + DAY)
  return slot - Number(clock.slot)
}

it("times become slots at the cluster's own pace", async () => {
  await net.clock.advance(5 * DAY)
  expect(await slotsInDay({})).toBe(216_000)
  expect(await slotsInDay({ [TO_350_MS]: 864_000, [TO_200_MS]: 432_000 })).toBe(432_000)
  expect(await slotsInDay({ [TO_350_MS]: 864_000, [TO_200_MS]: 431_999 })).toBe(246_857)
  expect(await slotsInDay({ [TO_200_MS]: 432_000 }, SystemProgram.programId.toBase58())).toBe(
    216_000,
  )
})

it('no request leaves its commitment to the node, whose default is `finalized`', async () => {
  const { keys, policy, payee, reconnect } = await newScene(net.solana)
  const unnamed = new Set<string>()
  const chain = await reconnect(
    await proxyNode(net.solana.url, ({ method, params }, forward) => {
      if (!/commitment"/i.test(JSON.stringify(params))) unnamed.add(method)
      return forward()
    }),
  )
  const owner = new Owner(chain, keys.owner.signer)
  const agent = new Agent(chain, keys.agent.signer, await owner.create(await policy()))
  await agent.pay({ payee, amount: USDC }, chain.relayer(net.solana.keys.facilitator.signer))
  await chain.receipts(agent.grant.id)
  await chain.grantsOf(owner.address)
  await owner.revoke(agent.grant.id)

  expect([...unnamed]).toEqual(['getGenesisHash'])
})

function once(pattern: RegExp, reply: RpcReply): Promise<string> {
  let asked = 0
  return proxyNode(net.solana.url, ({ method }, forward) =>
    pattern.test(method) && asked++ === 0 ? reply : forward(),
  )
}

it('a facilitator whose node has yet to see the blockhash does not call the payment expired', async () => {
  const { open, payment } = await newStage(net.solana, 'SQLite')
  const url = await once(/simulate/, {
    result: { context: { slot: 1 }, value: { err: 'BlockhashNotFound' } },
  })
  const engine = await open({ chain: await connect('solana', url) })

  expect(await answer(engine.verify(await payment()))).toBe('ok')
})

it.each([
  { code: -32002, message: 'Blockhash not found', data: { err: 'BlockhashNotFound' } },
  { code: -32005, message: 'Node is behind by 200 slots' },
])('a transaction is sent again after "$message"', async (error) => {
  const { keys, chain, policy, reconnect } = await newScene(net.solana)
  const owner = new Owner(await reconnect(await once(SEND, { error })), keys.owner.signer)

  const { id } = await owner.create(await policy())

  expect(await chain.grantsOf(owner.address)).toEqual([id])
})

it('a payment that a node has pruned is not called expired', async () => {
  const { open, payment, earned } = await newStage(net.solana, 'SQLite')
  let isPruned = true
  const url = await proxyNode(net.solana.url, async ({ method }, forward) => {
    if (isPruned && method === 'getTransaction') return { result: null }
    if (isPruned && method === 'getFirstAvailableBlock') return { result: 2 ** 40 }
    const reply = (await forward()) as { result: object }
    return isPruned && method === 'getSignatureStatuses'
      ? { result: { ...reply.result, value: [null] } }
      : reply
  })
  const error = vi.fn()
  const engine = await open(
    { chain: await connect('solana', url) },
    { confirmTimeoutMs: 0, log: { info() {}, error } },
  )
  const presented = await payment()
  expect(await answer(settle(engine, presented))).toBe('settlement_pending')
  await vi.waitFor(async () => expect(await earned()).toBe(PRICE), 30_000)
  await net.clock.advance(600)

  await vi.waitFor(
    () => expect(error.mock.lastCall?.[0].err).toBeInstanceOf(UnreachableError),
    30_000,
  )
  expect(await answer(settle(engine, presented))).toBe('settlement_pending')
  isPruned = false
  expect(await answer(settle(engine, presented))).toBe('ok')
})

it('a fee payer that holds only its rent is short of gas', async () => {
  const { chain, grant, payee } = await newScene(net.solana)
  const poor = await newKey(net.solana)
  const connection = new Connection(net.solana.url)
  await connection.requestAirdrop(
    new PublicKey(poor.address),
    await connection.getMinimumBalanceForRentExemption(0),
  )

  const paying = (await grant()).pay({ payee, amount: USDC }, chain.relayer(poor.signer))

  expect((await thrown(RefusedError, paying)).reason).toBe('NoGas')
})

it.each(['through the gate', 'ordinary'])(
  'a signature that OpenSSL takes and a validator drops does not verify: %s',
  async (route) => {
    const { chain, keys, agent, payee, feePayer, open, present, payment } = await newStage(
      net.solana,
      'SQLite',
    )
    await net.solana.fund(keys.agent.address, { usdc: USDC })
    const { payload } =
      route === 'ordinary'
        ? await chain.float.sign(
            keys.agent.signer,
            agent.grant,
            await agent.payment({ payee, amount: PRICE }),
            { feePayer: feePayer.address, validFor: 60 },
          )
        : await payment()
    const transaction = decode((payload as { transaction: string }).transaction)
    const message = transaction.message.serialize()
    // With a nonce of zero, the commitment is the neutral point.
    const { scalar, pointBytes } = ed25519.utils.getExtendedPublicKey(keys.agent.secret)
    const neutral = numberToBytesLE(1, 32)
    const challenge = bytesToNumberLE(sha512(concatBytes(neutral, pointBytes, message)))
    const signature = concatBytes(
      neutral,
      numberToBytesLE((challenge * scalar) % ed25519.Point.Fn.ORDER, 32),
    )
    const key = { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(pointBytes).toString('base64url') }
    expect(verify(null, message, { format: 'jwk', key }, signature)).toBe(true)
    transaction.signatures[1] = signature

    const verifying = (await open()).verify(present({ transaction: encode(transaction) }))

    expect(await answer(verifying)).toBe('invalid_signature')
  },
)

it('no grant is created in a token that cannot be transferred', async () => {
  const { keys, grant } = await newScene(net.solana)
  const [payer, mint] = [Keypair.fromSeed(keys.owner.secret), Keypair.generate()]
  const programId = TOKEN_2022_PROGRAM_ID
  const transaction = new Transaction().add(
    SystemProgram.createAccount({
      fromPubkey: payer.publicKey,
      newAccountPubkey: mint.publicKey,
      lamports: 10_000_000,
      space: getMintLen([ExtensionType.NonTransferable]),
      programId,
    }),
    createInitializeNonTransferableMintInstruction(mint.publicKey, programId),
    createInitializeMint2Instruction(mint.publicKey, 6, payer.publicKey, null, programId),
  )
  const connection = new Connection(net.solana.url)
  await sendAndConfirmTransaction(connection, transaction, [payer, mint])
  await createAssociatedTokenAccount(
    connection,
    payer,
    mint.publicKey,
    payer.publicKey,
    {},
    programId,
  )

  const creating = grant({ token: { ...net.solana.usdc, address: mint.publicKey.toBase58() } })

  expect((await thrown(InputError, creating)).message).toContain('cannot be transferred')
})
