"""Settings from environment variables, with errors that name the variable, the cause and the value."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from xapps.errors import InputError
from xapps.process.endpoints import split_endpoint
from xapps.validation import Problem, problems


def _check_endpoint(endpoint: str) -> str:
    split_endpoint(endpoint)
    return endpoint


Endpoint = Annotated[str, AfterValidator(_check_endpoint)]  # host:port
Port = Annotated[int, Field(ge=0, le=65535)]  # 0 picks a free one


class Environment(BaseSettings):
    """A field's variable is its name in capitals, after the subclass's `env_prefix`. An empty variable is unset."""

    model_config = SettingsConfigDict(frozen=True, env_ignore_empty=True, allow_inf_nan=False)

    @classmethod
    def variable(cls, field: str) -> str:
        return f"{cls.model_config.get('env_prefix', '')}{field}".upper()

    @classmethod
    def load(cls) -> Self:
        try:
            return cls()
        except SettingsError as error:  # a structured value that is not JSON; only the text says which
            field = next((name for name in cls.model_fields if f'"{name}"' in str(error)), "*")
            raise InputError(f"{cls.variable(field)}: not valid JSON ({error.__cause__})") from None
        except ValidationError as error:
            raise InputError("; ".join(map(cls._explain, problems(error)))) from None

    @classmethod
    def _explain(cls, problem: Problem) -> str:
        if not problem.location:
            return problem.cause
        field = str(problem.location[0])
        if problem.is_missing:
            return f"{cls.variable(field)} is not set. {cls.model_fields[field].description}"
        return f"{cls.variable(field)}: {problem.explanation}"
