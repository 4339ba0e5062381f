// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibBytes} from "solady/utils/LibBytes.sol";
import {LibCall} from "solady/utils/LibCall.sol";
import {NotAPolicy, NotEnoughGas} from "../interfaces/Errors.sol";
import {IPolicy} from "../interfaces/IPolicy.sol";

/// @notice Calls to policy contracts, which are trusted with nothing but their own verdict.
library Policies {
    /// What each policy gets. A payment with four that use all of it still fits a relayer's 400,000.
    uint256 private constant GAS = 40_000;
    /// A cold call, the 64th that it leaves behind, and the loop, with room to spare.
    uint256 private constant OVERHEAD = 5_000;

    /// @notice How many of the policies allow an action before one refuses it.
    /// @dev Reverts unless each can have all of its gas. So whoever sends the transaction cannot
    /// make a policy deny by starving it, and an estimate does not settle on an amount that would.
    function passed(
        address[] memory policies,
        bytes32 agentId,
        address target,
        uint256 value,
        bytes memory data
    ) internal view returns (uint256 count) {
        bytes memory question = abi.encodeCall(IPolicy.validate, (agentId, target, value, data));
        require(gasleft() >= policies.length * (GAS + OVERHEAD), NotEnoughGas(0));
        for (; count < policies.length; ++count) {
            (bool answered,, bytes memory answer) =
                LibCall.tryStaticCall(policies[count], GAS, 32, question);
            if (!answered || answer.length != 32 || uint256(LibBytes.load(answer, 0)) != 1) break;
        }
    }

    /// @dev An address with no code would deny everything, and is most likely a slip.
    function requireCode(address policy) internal view {
        require(policy.code.length != 0, NotAPolicy(policy));
    }
}
