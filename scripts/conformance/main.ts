// Runs MPCP's tiers L0 to L3 on a folder of vectors (docs/mpcp.md).

import { resolve } from 'node:path'
import { InputError } from '../../client/core/errors.js'
import { generatedCases } from './generated.js'
import { publishedCases } from './published.js'
import { type Case, TIERS, Vectors } from './vectors.js'

function readCases(): Case[] {
  const [folder, ...more] = process.argv.slice(2)
  try {
    if (!folder || more.length > 0) throw new InputError('expected one folder of vectors')
    // npm runs a script in the package's folder, and says where it was called.
    const vectors = new Vectors(resolve(process.env.INIT_CWD ?? '', folder))
    return [...publishedCases(vectors), ...generatedCases(vectors)]
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    console.error(`${error.message}\nusage: npm run conformance -- DIR`)
    process.exit(2)
  }
}

async function passes({ tier, name, run }: Case): Promise<boolean> {
  try {
    await run()
    return true
  } catch (error) {
    console.log(`FAIL ${tier} ${name}: ${(error as Error).message.replace(/\s+/g, ' ')}`)
    return false
  }
}

const cases = readCases()
const reached: string[] = []
for (const [index, tier] of TIERS.entries()) {
  const own = cases.filter((each) => each.tier === tier)
  let passed = 0
  for (const each of own) if (await passes(each)) passed++
  console.log(own.length > 0 ? `${tier}: ${passed} of ${own.length} pass` : `${tier}: no vectors`)
  // The tiers are cumulative, and one that did not run is not reached.
  if (passed > 0 && passed === own.length && reached.length === index) reached.push(tier)
}
console.log(`MPCP conformance: ${reached.at(-1) ?? 'none'}`)
process.exitCode = reached.length === TIERS.length ? 0 : 1
