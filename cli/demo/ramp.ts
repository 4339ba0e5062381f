import type { Play } from './steps.js'

export const play: Play = async () => {}
