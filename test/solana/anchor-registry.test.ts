// The program alone: every call is built by Anchor's own coder from the IDL, past the client's checks.

import { BorshCoder } from '@coral-xyz/anchor'
import { TOKEN_2022_PROGRAM_ID } from '@solana/spl-token'
import { SystemProgram, TransactionInstruction } from '@solana/web3.js'
import { assert, expect, it } from 'vitest'
import { fromHex, type Hex, randomHex, ZERO_HASH } from '../../client/core/bytes.js'
import { MerkleTree } from '../../client/core/merkle.js'
import { useLocalnet } from '../support/localnet.js'
import {
  type Address,
  ANCHORS_IDL,
  ANY_SIGNER,
  bn,
  describeAccounts,
  describeForgeries,
  hex,
  key,
  lamportTransfer,
  memo,
  newForgeableScene,
  newSender,
  pda,
  sha256,
  swapped,
} from './support/index.js'

const net = useLocalnet()
const coder = new BorshCoder(ANCHORS_IDL)
const PROGRAM = ANCHORS_IDL.address
const NETWORK = 'eip155:8453'

function call(name: string, accounts: Record<string, Address>, args: object) {
  const described = ANCHORS_IDL.instructions.find((candidate) => candidate.name === name)
  assert(described)
  return new TransactionInstruction({
    programId: key(PROGRAM),
    keys: described.accounts.map((account) => ({
      pubkey: key(accounts[account.name] ?? SystemProgram.programId),
      isSigner: 'signer' in account && account.signer === true,
      isWritable: 'writable' in account && account.writable === true,
    })),
    data: coder.instruction.encode(name, args),
  })
}

const bytes = (hash: Hex) => [...fromHex(hash)]
const rootAddress = (root: Hex) => pda(PROGRAM, 'root', fromHex(root))
const bundleAddress = (by: Address, id = 'tolls') => pda(PROGRAM, 'bundle', key(by), sha256(id))
const entryAddress = (root: Hex, by: Address, network = NETWORK) =>
  pda(PROGRAM, 'index', fromHex(root), key(by), sha256(network))

const anchor = (payer: Address, root: Hex) =>
  call('anchor_root', { payer, anchoring: rootAddress(root) }, { root: bytes(root) })

const verify = (root: Hex, commitment: Hex, proof: Hex[]) =>
  call(
    'verify_anchored_leaf',
    { anchoring: rootAddress(root) },
    { root: bytes(root), commitment: bytes(commitment), proof: proof.map(bytes) },
  )

const publish = (
  publisher: Address,
  sequence: number,
  { id = 'tolls', digest = randomHex(32), expiresAt = net.clock.now() + 60 } = {},
) =>
  call(
    'publish_bundle',
    { payer: publisher, publisher, bundle_root: bundleAddress(publisher, id) },
    {
      bundle_key: [...sha256(id)],
      digest: bytes(digest),
      sequence: bn(sequence),
      expires_at: bn(expiresAt),
    },
  )

const revoke = (publisher: Address, sequence: number) =>
  call(
    'revoke_bundle',
    { publisher, bundle_root: bundleAddress(publisher) },
    { bundle_key: [...sha256('tolls')], sequence: bn(sequence) },
  )

const register = (by: Address, root: Hex, { network = NETWORK, hashed = '', block = 1 } = {}) =>
  call(
    'register_root',
    { payer: by, registrar: by, index_entry: entryAddress(root, by, hashed || network) },
    { root: bytes(root), network_hash: [...sha256(hashed || network)], network, block: bn(block) },
  )

async function setUp() {
  const sender = newSender(net.solana)
  const party = async () => (await sender.party({ gas: true })).address
  const verdict = async (...args: Parameters<typeof verify>) => {
    const { logs } = await sender.send(verify(...args))
    const answer = logs.find((line) => line.startsWith(`Program return: ${PROGRAM} `))
    return { 'AQ==': true, 'AA==': false }[answer?.split(' ').at(-1) ?? '']
  }
  const { anchors } = net.solana.chain
  return { ...sender, me: await party(), neighbour: await party(), verdict, anchors }
}

it("verifies the client's tree once its root is anchored", async () => {
  const { me, send, verdict } = await setUp()
  const commitments = Array.from({ length: 5 }, () => randomHex(32))
  const tree = new MerkleTree(commitments)
  await send(anchor(me, tree.root))
  for (const commitment of commitments) {
    expect(await verdict(tree.root, commitment, tree.proof(commitment))).toBe(true)
    expect(await verdict(tree.root, randomHex(32), tree.proof(commitment))).toBe(false)
  }
  expect(await verdict(tree.root, tree.root, [])).toBe(false)
})

it.each([
  [24, true],
  [25, false],
])('answers a proof of %i siblings with %s', async (depth, expected) => {
  const { me, send, verdict } = await setUp()
  const [commitment, proof] = [randomHex(32), Array.from({ length: depth }, () => randomHex(32))]
  const root = proof.reduce(
    (node, sibling) => {
      const children = [node, sibling].sort().map(fromHex)
      return hex(sha256(Buffer.concat([Buffer.of(1), ...children])))
    },
    new MerkleTree([commitment]).root,
  )
  await send(anchor(me, root))
  expect(await verdict(root, commitment, proof)).toBe(expected)
})

it('changes nothing when a root is anchored again', async () => {
  const { me, neighbour, send, unchanged, anchors } = await setUp()
  const root = randomHex(32)
  const { slot } = await send(anchor(me, root))
  expect(await anchors.anchoring(root)).toEqual({ time: net.clock.now(), block: slot })
  await net.clock.advance(10)
  await unchanged([rootAddress(root), neighbour], () => send(anchor(neighbour, root)))
})

it('reads a funded address as empty, and creates its account all the same', async () => {
  const { me, neighbour, send, verdict, anchors } = await setUp()
  const commitment = randomHex(32)
  const { root } = new MerkleTree([commitment])
  const addresses = [rootAddress(root), bundleAddress(me), entryAddress(root, me)]
  await send(...addresses.map((address) => lamportTransfer(neighbour, address, 1_000_000)))
  expect(await verdict(root, commitment, [])).toBe(false)
  expect(await anchors.anchoring(root)).toBeUndefined()
  expect(await anchors.bundleRoot(me, 'tolls')).toBeUndefined()

  await send(anchor(me, root), publish(me, 1), register(me, root))
  expect(await verdict(root, commitment, [])).toBe(true)
  expect(await anchors.bundleRoot(me, 'tolls')).toMatchObject({ sequence: 1 })
  expect(await anchors.locate(root, [me])).toMatchObject([{ network: NETWORK }])
})

it('refuses as the contract does', async () => {
  const { me, send, refusal } = await setUp()
  const [root, digest] = [randomHex(32), randomHex(32)]
  expect(await refusal(publish(me, 0))).toBe('StaleSequence')
  await send(publish(me, 5, { digest }), revoke(me, 5))
  for (const [instruction, error] of [
    [anchor(me, ZERO_HASH), 'ZeroHash'],
    [publish(me, 5), 'StaleSequence'],
    [publish(me, 4), 'StaleSequence'],
    [publish(me, 6, { digest }), 'DigestRevoked'],
    [publish(me, 6, { digest: ZERO_HASH }), 'ZeroHash'],
    [publish(me, 6, { expiresAt: net.clock.now() }), 'ExpiryInPast'],
    [publish(me, 6, { expiresAt: 2 ** 40 }), 'OutOfRange'],
    [publish(me, 2 ** 48), 'OutOfRange'],
    [revoke(me, 4), 'StaleSequence'],
    [revoke(me, 5), 'DigestRevoked'],
    [register(me, ZERO_HASH), 'ZeroHash'],
    [register(me, root, { block: 2 ** 48 }), 'OutOfRange'],
    [register(me, root, { network: '' }), 'InvalidNetwork'],
    [register(me, root, { network: 'x'.repeat(42) }), 'InvalidNetwork'],
    [register(me, root, { hashed: 'eip155:1' }), 'NetworkHashMismatch'],
  ] as const) {
    expect(await refusal(instruction, memo(error))).toBe(error)
  }
})

const SEEDS = 'InvalidSeeds'
/** Anchor's own code for a failed `space` constraint. */
const WRONG_SIZE = '2019'
const system_program = { 'Token-2022': 'IncorrectProgramId' }
const signer = { 'a neighbour': SEEDS }
const bundles = { "a neighbour's bundle": SEEDS, 'its other bundle': SEEDS }

describeAccounts<string>(
  ANCHORS_IDL,
  {
    anchor_root: {
      payer: ANY_SIGNER,
      anchoring: {
        'another root': SEEDS,
        'an unanchored root': SEEDS,
        'its other bundle': WRONG_SIZE,
      },
      system_program,
    },
    verify_anchored_leaf: { anchoring: { 'another root': SEEDS, 'its other bundle': SEEDS } },
    publish_bundle: { payer: ANY_SIGNER, publisher: signer, bundle_root: bundles, system_program },
    revoke_bundle: { publisher: signer, bundle_root: bundles },
    register_root: {
      payer: ANY_SIGNER,
      registrar: signer,
      index_entry: { "a neighbour's entry": SEEDS, 'its entry for another network': SEEDS },
      system_program,
    },
  },
  async (name) => {
    const { me, neighbour, party, send, refusal } = await setUp()
    const [root, other] = [randomHex(32), randomHex(32)]
    await send(anchor(me, other), publish(me, 1), publish(me, 1, { id: 'other' }))
    const network = 'eip155:1'
    await send(publish(neighbour, 1), register(neighbour, root), register(me, root, { network }))
    const payer = (await party({ gas: true })).address
    const valid = {
      anchor_root: anchor(me, root),
      verify_anchored_leaf: verify(root, other, []),
      publish_bundle: swapped(publish(me, 2), { payer }),
      revoke_bundle: revoke(me, 1),
      register_root: swapped(register(me, root), { payer }),
    }[name]
    assert(valid, `no test builds ${name}`)
    const substitutes = {
      'a neighbour': () => neighbour,
      'another root': () => rootAddress(other),
      'an unanchored root': () => rootAddress(randomHex(32)),
      "a neighbour's bundle": () => bundleAddress(neighbour),
      'its other bundle': () => bundleAddress(me, 'other'),
      "a neighbour's entry": () => entryAddress(root, neighbour),
      'its entry for another network': () => entryAddress(root, me, network),
      'Token-2022': () => TOKEN_2022_PROGRAM_ID,
    }
    return { valid, substitutes, refusal, accept: send }
  },
)

describeForgeries(ANCHORS_IDL, { revoke_bundle: ['bundle_root'] }, async () => {
  const scene = await newForgeableScene(net)
  await scene.send(publish(scene.owner.address, 1))
  return { ...scene, valid: revoke(scene.owner.address, 1), accept: scene.send }
})
