import { execFileSync } from 'node:child_process'
import { type Figure, shared } from '../figure.js'
import { median } from '../steady.js'

const ROUNDS = 31
/** Inside the package, so that its dependencies resolve. */
const BUILT = 'target/bench'

function milliseconds(args: readonly string[]): number {
  const start = performance.now()
  // Settings such as NODE_EXTRA_CA_CERTS slow every start alike, and would flatter the ratio.
  execFileSync(process.execPath, args, { env: {}, stdio: 'ignore' })
  return performance.now() - start
}

const starts = shared(async () => {
  const { build } = await import('esbuild')
  // One module for each source file, as the package ships them.
  await build({ entryPoints: ['cli/*.ts', 'cli/usage/*.ts'], outbase: '.', outdir: BUILT })
  const rounds = Array.from({ length: ROUNDS }, () => ({
    help: milliseconds([`${BUILT}/cli/main.js`, '--help']),
    bare: milliseconds(['--eval', '']),
  }))
  return {
    help: median(rounds.map(({ help }) => help)),
    bare: median(rounds.map(({ bare }) => bare)),
  }
})

export const cli: readonly Figure[] = [
  {
    name: 'cli.help',
    unit: 'ms',
    measure: async (net) => (await starts(net)).help,
    peer: { name: 'bare node', measure: async (net) => (await starts(net)).bare },
    target: { ratio: 3 },
  },
]
