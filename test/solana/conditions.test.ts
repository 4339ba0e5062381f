import { randomBytes } from 'node:crypto'
import { PublicKey } from '@solana/web3.js'
import { expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import { bn, createWith, type Fields, hex, newScene, type Scene } from './support/index.js'

const net = useLocalnet()

const NOBODY = PublicKey.default
const someone = new PublicKey(randomBytes(32))
const capability = [...randomBytes(32)]

const one = { capability, attestors: [someone, NOBODY, NOBODY, NOBODY] }
const anyone = { capability, any_attestor: 1 }
const rated = { rater: someone }

const create = (scene: Scene, changes: Fields) =>
  createWith(scene, ({ conditions }) => ({ conditions: { ...(conditions as Fields), ...changes } }))

it.each<[string, Fields]>([
  ['a capability with no attestor', { capability }],
  ['an attestor with no capability', { attestors: one.attestors }],
  ['a last attestor with no capability', { attestors: [NOBODY, NOBODY, NOBODY, someone] }],
  ['any attestor with no capability', { any_attestor: 1 }],
  ['a gap before the attestors', { capability, attestors: [NOBODY, someone, NOBODY, NOBODY] }],
  ['a gap among the attestors', { capability, attestors: [someone, NOBODY, NOBODY, someone] }],
  ['both a list and any attestor', { ...one, ...anyone }],
  [
    'any attestor, and one after a gap',
    { ...anyone, attestors: [NOBODY, NOBODY, NOBODY, someone] },
  ],
  ['a flag for any attestor of 2', { capability, any_attestor: 2 }],
  ['a list and a flag of 2', { ...one, any_attestor: 2 }],
  ['a minimum tier with no rater', { min_tier: 1 }],
  ['unrated payees allowed with no rater', { unrated: 1 }],
  ['unrated payees validated with no rater', { ...one, unrated: 2 }],
  ['tier 5', { ...rated, min_tier: 5 }],
  ['unrated payees validated with no capability', { ...rated, unrated: 2 }],
  ['an unknown treatment of unrated payees', { ...one, ...rated, unrated: 3 }],
  ['a first byte of padding', { padding: [1, 0, 0, 0, 0] }],
  ['a last byte of padding', { ...one, padding: [0, 0, 0, 0, 1] }],
])('conditions with %s are invalid', async (_, changes) => {
  const scene = await newScene(net)
  expect(await scene.refusal(await create(scene, changes))).toBe('InvalidTerms')
})

it.each<[string, Fields, Fields]>([
  ['a payee list', {}, { payee_root: [...randomBytes(32)] }],
  ['a capability', one, {}],
  ['a capability from any attestor', anyone, {}],
  ['a rater', rated, {}],
])('a float with %s is refused, though each is valid alone', async (_, asked, listed) => {
  const scene = await newScene(net)
  const createOf = (changes: Fields, list: Fields) =>
    createWith(scene, ({ conditions }) => ({
      payee_root: Array(32).fill(0),
      ...list,
      conditions: { ...(conditions as Fields), ...changes },
    }))
  const float = { float: bn(1) }

  expect(await scene.refusal(await createOf({ ...asked, ...float }, listed))).toBe(
    'UnsupportedTerms',
  )
  await scene.send(await createOf(asked, listed))
  await scene.send(await createOf(float, {}))
})

const address = someone.toBase58()
const validation = { capability: hex(capability), attestors: [address] }

it.each<[string, Fields, object]>([
  ['one attestor', one, { validation }],
  ['any attestor', anyone, { validation: { ...validation, attestors: 'any' } }],
  ['tier 0', rated, { reputation: { rater: address, minTier: 0, unrated: 'deny' } }],
  [
    'tier 4 and a validation',
    { ...one, ...rated, min_tier: 4, unrated: 1 },
    { validation, reputation: { rater: address, minTier: 4, unrated: 'allow' } },
  ],
  [
    'a validation of unrated payees',
    { ...one, ...rated, unrated: 2 },
    { reputation: { rater: address, minTier: 0, unrated: validation } },
  ],
])('conditions with %s are valid, and the client reads them', async (_, changes, expected) => {
  const scene = await newScene(net)
  await scene.send(await create(scene, changes))
  const [id = ''] = await scene.chain.grantsOf(scene.owner.address)
  const { terms } = await scene.chain.grant(id)
  expect({ validation: terms?.validation, reputation: terms?.reputation }).toEqual(expected)
})
