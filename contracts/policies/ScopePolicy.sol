// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IPolicy} from "../interfaces/IPolicy.sol";

/// @notice Allows only the payees, or the targets of calls, that it was deployed with.
contract ScopePolicy is IPolicy {
    mapping(address target => bool) public allowedTargets;

    constructor(address[] memory targets) {
        for (uint256 i; i < targets.length; ++i) {
            allowedTargets[targets[i]] = true;
        }
    }

    /// @inheritdoc IPolicy
    function validate(bytes32, address target, uint256, bytes calldata)
        external
        view
        returns (bool)
    {
        return allowedTargets[target];
    }
}
