from ._base.errors import RWarning as RWarning
from ._constructions.binary import create_binary as create_binary
from ._constructions.gaussian import create_second_order as create_second_order
from ._statistics.glmnet import stat_glmnet_coefdiff as stat_glmnet_coefdiff
